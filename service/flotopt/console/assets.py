"""The files of the page."""

from importlib.resources import files

from flotopt.api.http.site import File

MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}


def assets() -> dict[str, File]:
    """By path."""
    sources = [
        *(files(__package__) / "static").iterdir(),
        files("flotopt.report") / "templates" / "report.css",
    ]
    return {
        f"/{source.name}".replace("/index.html", "/"): File(
            f"{media_type}; charset=utf-8", source.read_bytes()
        )
        for source in sources
        if (media_type := MEDIA_TYPES.get(source.name.rpartition(".")[2]))
    }
