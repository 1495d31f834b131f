"""ParaView's collection file, which gives each of some files a time."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

from vemcore.support.errors import VemError, located
from vemcore.support.files import atomic, read_bytes


def write_collection(path: Path, files: Mapping[float, str]) -> None:
    """`files` are named from the folder of `path`."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1", byte_order="LittleEndian")
    collection = ElementTree.SubElement(root, "Collection")
    for time, file in files.items():
        ElementTree.SubElement(collection, "DataSet", timestep=repr(time), group="", part="0", file=file)
    ElementTree.indent(root)
    with atomic(path) as scratch:
        ElementTree.ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)


def read_collection(path: Path) -> dict[float, str]:
    with located(path):
        content = read_bytes(path, 2**26)
        try:
            listed = ElementTree.fromstring(content).iter("DataSet")
            return {float(item.attrib["timestep"]): item.attrib["file"] for item in listed}
        except (ElementTree.ParseError, KeyError, ValueError, LookupError):
            raise VemError("this is not a series that a run can add to, or it is damaged; move it away") from None
