"""ParaView collections (.pvd): the solutions saved along a sweep, in order."""

from collections.abc import Sequence
from pathlib import PurePosixPath
from xml.etree import ElementTree


def collection_text(members: Sequence[tuple[float, str]]) -> str:
    """`members` holds the swept value and file name of each solution. The files lie beside the collection."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for value, name in members:
        ElementTree.SubElement(collection, "DataSet", timestep=f"{value:.12g}", part="0", file=PurePosixPath(name).name)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"
