"""ParaView collections (.pvd): the solutions saved along a sweep, in order."""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from dd2d.errors import InputError
from dd2d.results.files import reporting


def collection_text(members: Sequence[tuple[float, str]]) -> str:
    """`members` holds the swept value and file name of each solution. The files lie beside the collection."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for value, name in members:
        ElementTree.SubElement(collection, "DataSet", timestep=f"{value:.12g}", part="0", file=PurePosixPath(name).name)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def read_collection(path: Path) -> list[tuple[float, Path]]:
    """The swept value and file of each solution."""
    try:
        with reporting("read", path):
            entries = [entry.attrib for entry in ElementTree.parse(path).iter("DataSet")]
        members = [(float(entry["timestep"]), path.parent / entry["file"]) for entry in entries]
    except InputError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path} is not a readable ParaView collection ({type(error).__name__}: {error})") from None
    if not members:
        raise InputError(f"{path} lists no solutions")
    return members
