"""The first screen: a place to drop files, the examples, and a workbook to fill in."""

from flotopt.console.form import Form
from flotopt.console.markup import render
from flotopt.console.opening import EXAMPLES


def show(form: Form) -> str:
    return render("start", form, examples=EXAMPLES)
