"""The site files of `--sites DIR`."""

from pathlib import Path

from pickplan.contract.errors import quoted, suggestion
from pickplan.web.replies import RefusalError


def site_files(folder: Path | None) -> dict[str, Path]:
    """Finds the site files, by their sites' names. The folder is read for each call, so a new site needs no restart."""
    if folder is None:
        return {}
    found = {path.parent.name: path for path in folder.glob("*/site.toml")}
    found |= {path.stem: path for path in folder.glob("*.toml")}
    return {
        name: path
        for name, path in sorted(found.items())
        if name.isprintable()
        and not name.startswith(".")
        and path.is_file()
        and path.resolve().is_relative_to(folder.resolve())
    }


def site_file(folder: Path | None, name: str) -> Path:
    """Finds the site that a caller names. The name is only looked up, and never becomes part of a path."""
    sites = site_files(folder)
    if name not in sites:
        hint = suggestion(name, sites) if folder else ": the server was started without --sites"
        raise RefusalError(404, f"unknown site {quoted(name)}{hint}", "site")
    return sites[name]
