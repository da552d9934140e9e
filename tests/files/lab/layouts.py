"""One synthetic test, written out in whichever layout a series of choices describes."""

import csv
import io
from typing import NamedTuple

import numpy as np
import openpyxl

TIMES = np.array([0.5, 1.5, 3.5, 7.5, 15.5])  # its steps rise too, so they could pass for times
TRUTH = {"Cu": (0.91, 1.8), "Au": (0.78, 1.2), "solids": (0.14, 0.6)}
HEADS = {"Cu": 0.008, "Au": 0.9e-6, "solids": 1.0}
FEED_GRAMS, TARE_GRAMS = 2000.0, 12.5

_KEYS = (
    "product time duration mass yield grade recovery cumulative tare gross net con tail slimes "
    "feed calculated total test combined other min s g g/t"
)
_WORDS = {
    "cp1252": (
        "Product|Time|Duration|Weight|Yield|Assay|Distribution|Cum.|Tare|Gross|Net|Ro Con|Ro Tail|"
        "Slimes|Feed|Head (calc)|Total|Test|Combined products|Enrichment ratio|min|s|g|g/t",
        "Stream|Float time|Interval|Dry mass|Mass|Grade|Recovery|Cumulative|Pan|Gross|Net|"
        "Concentrate|Final tailings|Slime tail|Original ore|Calculated feed|Sum|Run|"
        "Cumulative products|Upgrade (%)|minutes|sec|g|ppm",
        "Producto|Tiempo|Duración|Peso|Rendimiento|Ley|Recuperación|Acumulado|Tara|Bruto|Neto|"
        "Concentrado|Relave|Lamas|Cabeza|Cabeza calculada|Total|Prueba|Productos combinados|"
        "Eficiencia (%)|min|seg|g|g/t",
        "Produto|Tempo|Duração|Massa|Rendimento|Teor|Distribuição|Acumulada|Tara|Bruta|Líquida|"
        "Concentrado|Rejeito|Lamas|Alimentação|Alimentação calculada|Soma|Ensaio|"
        "Produtos combinados|Seletividade|min|s|g|g/t",
        "Produit|Temps|Durée|Poids|Rendement|Teneur|Récupération|Cumulé|Tare|Brut|Net|Concentré|"
        "Rejet|Stériles fins|Tout-venant|Alimentation reconstituée|Total|Essai|Produits combinés|"
        "Efficacité (%)|min|s|g|g/t",
    ),
    "cp1251": (
        "Продукт|Время|Интервал|Масса|Выход|Содержание|Извлечение|Суммарное|Тара|Брутто|Нетто|"
        "Концентрат|Хвосты|Шламы|Исходная руда|Исходная (расчет)|Итого|Опыт|"
        "Объединенные продукты|Эффективность, %|мин|с|г|г/т",
    ),
    "gb18030": (
        "产品名称|时间|时长|质量|产率|品位|回收率|累计|皮重|毛重|净|精矿|尾矿|矿泥|原矿|计算原矿|"
        "合计|试验|累计产品|富集比|分钟|秒|克|克/吨",
    ),
}
LANGUAGES = [
    (code_page, dict(zip(_KEYS.split(), words.split("|"), strict=True)))
    for code_page, languages in _WORDS.items()
    for words in languages
]


def rectangular(ceiling, rate, times=TIMES):
    return ceiling * (1 - (1 - np.exp(-rate * times)) / (rate * times))


def contents(truth=TRUTH, heads=HEADS, grams=FEED_GRAMS, times=TIMES):
    """Grams of each element and of solids, in each concentrate and the tail."""
    curves = {name: rectangular(*fit, times) for name, fit in truth.items()}
    return {n: grams * heads[n] * np.diff(c, prepend=0, append=1) for n, c in curves.items()}


def plain_rows(held, times=TIMES, con="Con", tail="Tail"):
    """A header and products, for a test in the simplest layout."""
    elements = [name for name in held if name != "solids"]
    rows = [["Product", "Time (min)", "Mass (g)", *(f"{element} (%)" for element in elements)]]
    for i, mass in enumerate(held["solids"]):
        lead = [f"{con} {i + 1}", float(times[i])] if i < len(times) else [tail, None]
        rows.append([*lead, float(mass), *(float(100 * held[e][i] / mass) for e in elements)])
    return rows


def as_csv(rows, delimiter=","):
    def text(cell):
        shown = f"{cell:.6g}" if isinstance(cell, float) else cell
        return shown.replace(".", ",") if delimiter == ";" and isinstance(cell, float) else shown

    csv.writer(out := io.StringIO(), delimiter=delimiter).writerows(map(text, row) for row in rows)
    return out.getvalue()


def as_workbook(sheets, merges=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for row, first, last in merges:
            sheet.merge_cells(None, row + 1, first + 1, row + 1, last + 1)
    book.save(out := io.BytesIO())
    return out.getvalue()


class Product(NamedTuple):
    label: str
    held: dict
    start: float | None = None
    end: float | None = None
    so_far: dict | None = None
    is_weighed: bool = True
    is_total: bool = False


class Writer:
    """`pick` chooses one of a list. No layout that it can choose has two meanings."""

    def __init__(self, pick):
        self.pick, self.choices = pick, {}
        self.code_page, self.words = pick(LANGUAGES)
        self.rows = self.choose("rows", "own own cumulative below between")
        self.ending = self.choose("ending", "tail two feed feed-first calculated total assayed")
        times = "minutes seconds ranges clock name both"
        times += " durations" if self.rows == "own" else ""
        times += " summed" if (self.rows, self.ending) == ("own", "total") else ""
        self.time = self.choose("time", times)
        self.header = self.choose("header", "brackets commas slashes units groups")
        self.digits = self.choose("digits", "4 5 8")

    def choose(self, what, options):
        self.choices[what] = self.pick(options.split())
        return self.choices[what]

    def file(self):
        products, columns = self.products(), self.columns()
        head, spans = self.head(columns)
        body = [[read(p) if p.held else None for *_, read in columns] for p in products]
        for row, product in zip(body, products, strict=True):
            row[0] = row[0] or product.label
        tests = self.choose("tests", "one one turned stacked beside sheets keyed keyed-once")
        if self.rows == "below" and tests.startswith("keyed"):
            tests = "stacked"
        self.count = 1 if tests in ("one", "turned") else 2
        sheets = self.arranged(head, body, tests)
        kind = "xlsx" if tests == "sheets" else self.choose("kind", "xlsx , ; tab")
        top = [["Flotlab 2031"], []] if self.pick([False, True]) else []
        left = [None] * self.pick([0, 1])
        sheets = {name: [left + row for row in top + rows] for name, rows in sheets.items()}
        if kind == "xlsx":
            spans = spans if tests in ("one", "sheets") else []
            return as_workbook(sheets, [(len(top), len(left) + a, len(left) + b) for a, b in spans])
        text = as_csv(*sheets.values(), "\t" if kind == "tab" else kind)
        return text.encode(self.pick([self.code_page, "utf-8-sig", "utf-16"]))

    def arranged(self, head, body, tests):
        table, test = head + body, self.words["test"]
        if tests == "turned":
            return {"Sheet1": [list(row) for row in zip(*table, strict=True)]}
        if tests == "sheets":
            return {f"{test} 1": table, f"{test} 2": table}
        if tests == "stacked":
            again = table if self.pick([True, False]) else body
            return {"Sheet1": [[f"{test} 1"], *table, [], [f"{test} 2"], *again]}
        if tests == "beside":
            titles = [f"{test} 1", *[None] * len(head[0]), f"{test} 2"]
            return {"Sheet1": [titles, *([*row, None, *row] for row in table)]}
        if tests == "one":
            return {"Sheet1": table}
        keyed = [[None if i else test, *row] for i, row in enumerate(head)]
        for name in ("T1", "T2"):
            keyed += [[None if i and tests != "keyed" else name, *r] for i, r in enumerate(body)]
        return {"Sheet1": keyed}

    def products(self):
        w, held, starts = self.words, contents(), [0, *TIMES]

        def part(first, last, share=1.0):
            return {name: share * amounts[first:last].sum() for name, amounts in held.items()}

        own, sums = [], []
        for i, end in enumerate(TIMES):
            own.append(
                Product(f"{w['con']} {i + 1}", part(i, i + 1), starts[i], end, part(0, i + 1))
            )
            label = f"{w['con']} 1-{i + 1}" if i else own[0].label
            sums.append(Product(label, part(0, i + 1), 0, end, part(0, i + 1), False))
        floated = {
            "cumulative": [one._replace(is_weighed=True) for one in sums],
            "between": [own[0], *(p for pair in zip(own[1:], sums[1:], strict=True) for p in pair)],
        }.get(self.rows, own)
        tail = Product(w["tail"], part(5, 6))
        whole = Product(w["feed"], part(0, 6), is_weighed=False)
        off = whole._replace(
            held={n: a * (1 if n == "solids" else 1.03) for n, a in whole.held.items()}
        )
        products = {
            "tail": [*floated, tail],
            "two": [
                *floated,
                tail._replace(held=part(5, 6, 0.9)),
                Product(w["slimes"], part(5, 6, 0.1)),
            ],
            "feed": [*floated, whole],
            "feed-first": [whole, *floated],
            "calculated": [*floated, tail, whole._replace(label=w["calculated"])],
            "total": [*floated, tail, whole._replace(label=w["total"], is_total=True)],
            "assayed": [off, *floated, tail],
        }[self.ending]
        return products + ([Product(w["combined"], {}), *sums] if self.rows == "below" else [])

    def number(self, value):
        return float(f"{value:.{self.digits}g}")

    def columns(self):
        """Each as its group's title, its own name, its unit, and how a product fills it."""
        w, whole, n = self.words, {k: v.sum() for k, v in contents().items()}, self.number
        gold, per_gram = self.pick([(w["g/t"], 1e6), ("oz/t", 1e6 / 34.2857)])
        units = {"Cu": ("%", 100), "Au": (gold, per_gram)}

        def grades(title, field):
            def read(p, e):
                held = getattr(p, field)
                return held and n(units[e][1] * held[e] / held["solids"])

            return [(title, e, units[e][0], lambda p, e=e: read(p, e)) for e in units]

        def share(p, name, field):
            return getattr(p, field) and n(100 * getattr(p, field)[name] / whole[name])

        def shares(title, field):
            return [(title, e, "%", lambda p, e=e: share(p, e, field)) for e in units]

        def tare(p):
            return TARE_GRAMS if p.is_weighed else None

        grams = ("", w["mass"], w["g"], lambda p: round(float(p.held["solids"]), 2))
        pull = ("", w["yield"], "%", lambda p: share(p, "solids", "held"))
        gross = ("", f"{w['mass']} {w['gross']}", w["g"], lambda p: grams[3](p) + (tare(p) or 0))
        pan, net = ("", w["tare"], w["g"], tare), ("", f"{w['mass']} {w['net']}", *grams[2:])
        masses = {"g": [grams], "%": [pull], "both": [grams, pull], "tare": [pan, gross]}
        masses["net"] = [gross, pan, net]
        extras = {
            "distribution": shares(w["recovery"], "held"),
            "recovery": shares(f"{w['cumulative']} {w['recovery']}", "so_far"),
            "grade": grades(f"{w['cumulative']} {w['grade']}", "so_far"),
            "yield": [
                ("", f"{w['cumulative']} {w['yield']}", "%", lambda p: share(p, "solids", "so_far"))
            ],
            "other": [
                ("", w["other"], "", lambda p: n(7 * p.held["Cu"])),
                ("", "pH", "", lambda p: 10.5),
            ],
        }
        self.choices["extras"] = chosen = [
            name for name in extras if self.pick([False, False, True])
        ]
        title = w["grade"] if self.header == "groups" or self.pick([False, True]) else ""
        return [
            ("", w["product"], "", self.label),
            *self.time_columns(),
            *masses[self.choose("mass", " ".join(masses))],
            *grades(title, "held"),
            *(column for name in chosen for column in extras[name]),
        ]

    def label(self, p):
        if self.time != "name" or not p.end:
            return p.label
        return f"{p.label} ({p.start:g}-{p.end:g} {self.words['min']})"

    def time_columns(self):
        w = self.words

        def step(p):
            return float(TIMES[-1]) if p.is_total else p.end and float(p.end - p.start)

        ends = ("", w["time"], w["min"], lambda p: p.end and float(p.end))
        return {
            "minutes": [ends],
            "seconds": [("", w["time"], w["s"], lambda p: p.end and float(60 * p.end))],
            "ranges": [("", w["time"], w["min"], lambda p: p.end and f"{p.start:g}-{p.end:g}")],
            "clock": [("", w["time"], "mm:ss", lambda p: p.end and f"{int(p.end)}:30")],
            "name": [],
            "both": [("", w["duration"], w["min"], step), ends],
            "durations": [("", w["duration"], w["min"], step)],
            "summed": [("", w["time"], w["min"], step)],
        }[self.time]

    def head(self, columns):
        """The header's rows, and the cells of the first that may be merged."""
        form = {"commas": "{}, {}", "slashes": "{}/{}"}.get(self.header, "{} ({})")

        def joined(name, unit):
            return form.format(name, unit) if unit else name

        names = [f"{name} {title}".strip() for title, name, *_ in columns]
        if self.header == "units":
            return [names, [unit or None for _, _, unit, _ in columns]], []
        if self.header != "groups":
            return [[joined(name, c[2]) for name, c in zip(names, columns, strict=True)]], []
        upper = [
            (title if name == "Cu" else None) if title else name for title, name, *_ in columns
        ]
        lower = [joined(name, unit) if title else unit or None for title, name, unit, _ in columns]
        return [upper, lower], [(i, i + 1) for i, c in enumerate(columns) if c[1] == "Cu"]
