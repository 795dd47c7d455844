"""The probing errors that a user has measured and adopted. A store has at most one set."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..errors import DamageError, InputError
from ..files import read_json, with_retries, write_json, writing
from ..models.settings import Settings
from ..words import counted

_FILE = "probing.json"


class MeasuredErrors(NamedTuple):
    """It names its data set by id alone, since a file's name may be a patient's."""

    settings: Mapping[str, float]  # `cal_error`, `ppd_error` or both
    dataset: str
    patients: int
    adopted: str  # an ISO date

    @property
    def words(self) -> str:
        sizes = (f"{sd:g} mm for {name.removesuffix('_error').upper()}" for name, sd in self.settings.items())
        source = f"a calibration of {counted(self.patients, 'patient')}, adopted on {self.adopted}"
        return f"{' and '.join(sizes)}, from {source}"


def measured_errors(home: Path) -> MeasuredErrors | None:
    """None stands for the published ones. So does a damaged file, which the next adoption replaces."""
    try:
        found = MeasuredErrors(**read_json(home / _FILE))
        _change_settings().parse(found.settings)
    except (DamageError, InputError, TypeError, AttributeError):
        return None
    return found


def adopt_errors(home: Path, settings: Mapping[str, float], dataset: str, patients: int) -> None:
    _change_settings().parse(settings)
    write_json(home / _FILE, MeasuredErrors(settings, dataset, patients, str(date.today()))._asdict())


def forget_errors(home: Path) -> None:
    with writing(home / _FILE):
        with_retries(lambda: (home / _FILE).unlink(missing_ok=True))


def measured_settings(home: Path, kind: type[Settings] | None = None) -> dict[str, float]:
    """Those of the adopted errors that a model with such settings takes. By default, that of change."""
    found, kind = measured_errors(home), kind or _change_settings()
    return {name: sd for name, sd in found.settings.items() if name in kind.model_fields} if found else {}


def _change_settings() -> type[Settings]:
    from ..progression.settings import ChangeSettings  # here, since its package imports numba

    return ChangeSettings
