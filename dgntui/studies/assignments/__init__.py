"""The assignments that ``dgntui new --from`` writes. Each is a study file, as a user's would be."""

from importlib.resources import files

ASSIGNMENTS = ("once", "detour", "unforeseen")


def text_of_assignment(name: str) -> str:
    return files(__package__).joinpath(f"{name}.py").read_text(encoding="utf-8")
