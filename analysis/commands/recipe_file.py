"""What `fit` and `advise` share: the recipe for their records, and saving it."""

from pathlib import Path
from typing import Any, NamedTuple

from sparetwin.analysis.records.options import OPTIONS, ReadOptions
from sparetwin.analysis.records.recipe import Recipe, recipe_for
from sparetwin.analysis.runtime.backups import signed_toml, write_keeping
from sparetwin.analysis.runtime.files import check_target
from sparetwin.scenarios.paths import PathLike, typed_path
from sparetwin.twin.errors import InputError
from sparetwin.twin.notices import Notice, Option


def checked_recipe(log: Any, arguments: dict[str, Any]) -> Recipe:
    """From all of a command's arguments, of which those on reading count."""
    return recipe_for(log, ReadOptions.checked(**{k: arguments.get(k) for k in OPTIONS}))


class RecipeFile(NamedTuple):
    """It is checked before the work, and written once the recipe is known to serve."""

    path: Path | None = None
    text: str = ""

    @classmethod
    def of(
        cls, recipe: Recipe, file: PathLike | None, inputs: tuple[Path, ...], outs: list[Path]
    ) -> "RecipeFile":
        if file is None:
            return cls()
        path, option = typed_path(file), Option("--save-recipe")
        if path.suffix.lower() != ".toml":
            raise InputError(f"{option} is {path}. End it in .toml.")
        check_target(path, inputs)
        if path.resolve() in [each.resolve() for each in outs]:
            raise InputError(
                f"{option} and {Option('--out')} are the same file. Give each its own."
            )
        return cls(path, signed_toml(recipe.as_toml(path.resolve().parent)))

    def write(self) -> list[Notice]:
        return write_keeping(self.path, self.text.encode()) if self.path else []
