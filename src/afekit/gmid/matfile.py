"""Tables in the `.mat` layout of Jespers and Murmann's book, which pygmid reads."""

import io
from pathlib import Path

import numpy as np
import scipy.io

from afekit.errors import AfekitError, Where, bad_input
from afekit.gmid.table import AXES, GmIdTable

FORMAT_VERSION = 1

_OPENS = "afekit opens .mat tables in MATLAB's formats v5 to v7."
_FROM_PICKLE = (
    "If you trust the file, convert it in Python: "
    "import pickle, scipy.io; scipy.io.savemat('table.mat', {{'table': pickle.load(open({path!r}, 'rb'))}})"
)
_PICKLE_START = b"\x80"
_HDF5_START = b"\x89HDF"
_V73_START = b"MATLAB 7.3"


def table_bytes(table: GmIdTable) -> bytes:
    fields: dict[str, object] = {"INFO": table.device, "CORNER": table.corner, "TEMP": table.temp + 273.15}
    fields |= {"NFING": float(table.fingers), "W": table.width, "FORMAT_VERSION": float(FORMAT_VERSION)}
    fields |= {name.upper(): values for name, values in {**table.axes, **table.values}.items()}
    fields["SEAMS"] = np.array(table.seams)
    stream = io.BytesIO()
    scipy.io.savemat(stream, {table.device: fields}, oned_as="column")
    return stream.getvalue()


def _refuse_other_types(path: Path, data: bytes) -> None:
    """Name a type of table that cannot be opened, and the way to convert it."""
    if data.startswith(_V73_START):
        fault = "this is a MATLAB v7.3 file"
        remedy = "Load it in MATLAB or Octave, and save it again with the option -v7."
    elif data.startswith(_HDF5_START):
        fault = "this is an HDF5 file"
        remedy = "Read its arrays into a dict with h5py, and write scipy.io.savemat('table.mat', {'table': arrays})."
    elif data.startswith(_PICKLE_START) or (path.suffix == ".pkl" and not data.startswith(b"MATLAB")):
        fault = "this is a pickle, as pygmid's sweep writes, and opening one can run any code"
        remedy = _FROM_PICKLE.format(path=str(path))
    else:
        return
    raise bad_input(Where(str(path)), f"{fault}. {_OPENS} {remedy}")


def load_table(path: Path | str) -> GmIdTable:
    """Read a `.mat` table in MATLAB's formats v5 to v7. pygmid's `.pkl` files and v7.3 must be converted first."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise bad_input(Where(str(path)), f"cannot read this file: {error.strerror}. Check the path.") from None
    _refuse_other_types(Path(path), data)
    try:
        content = scipy.io.loadmat(io.BytesIO(data), simplify_cells=True)
        title, struct = next((key, value) for key, value in content.items() if isinstance(value, dict))
        fields = {key.lower(): value for key, value in struct.items()}
        if fields.get("format_version", 1) > FORMAT_VERSION:
            raise bad_input(Where(str(path)), "a newer afekit wrote this table. Upgrade afekit.")
        axes = {name: np.abs(np.atleast_1d(fields.pop(name)).astype(float)) for name in AXES}
        seams = tuple(np.atleast_1d(fields.pop("seams", ())).tolist())
        shape = tuple(map(len, axes.values()))
        order = np.ix_(*(np.argsort(axis) for axis in axes.values()))
        arrays = {
            name: value
            for name, value in fields.items()
            if isinstance(value, np.ndarray) and value.size == np.prod(shape)
        }
        values = {name: value.astype(float).reshape(shape)[order] for name, value in arrays.items()}
        for needed in ("id", "gm"):
            if needed not in values:
                raise KeyError(needed)
        return GmIdTable(
            device=str(fields["info"]) if "format_version" in fields else title,
            corner=str(fields.get("corner", "")),
            temp=float(fields.get("temp", 300.15)) - 273.15,
            width=float(fields["w"]),
            fingers=int(fields.get("nfing", 1)),
            axes={name: np.sort(axis) for name, axis in axes.items()},
            values=values,
            seams=seams,
        )
    except AfekitError:
        raise
    except Exception as error:  # scipy raises whatever a damaged file happens to cause.
        remedy = f"{_OPENS} The file must hold one struct that has L, VGS, VDS, VSB, W, ID and GM."
        raise bad_input(Where(str(path)), f"cannot read this as a gm/Id table ({error!r}). {remedy}") from None
