"""A project as files in memory, the small one to start from, and its way to the disk."""

from pathlib import Path

from covey.errors import InputError

Project = dict[str, bytes]
"""Each file by its path in the project's folder."""

TEMPLATES = Path(__file__).with_name("templates")


def template(name: str) -> bytes:
    return (TEMPLATES / f"{name.lstrip('.')}.template").read_bytes()


def starter() -> Project:
    files = ("README.md", "actors.py", "team.toml", "test_team.py", ".gitignore")
    return {file: template(file) for file in files}


def write_project(project: Project, folder: Path) -> None:
    """The README gets the folder's name as its title. Raises InputError if a name is taken."""
    try:
        for name in dict.fromkeys(Path(file).parts[0] for file in project):
            if (folder / name).exists() or (folder / name).is_symlink():
                raise InputError(f"{folder / name} exists, so nothing was written")
        title = f"# {folder.resolve().name}\n\n".encode(errors="replace")
        for file, data in {**project, "README.md": title + project["README.md"]}.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            with (folder / file).open("xb") as out:
                out.write(data)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be made: {error.strerror}") from None
