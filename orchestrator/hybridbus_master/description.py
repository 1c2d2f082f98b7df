"""Reads an unpacked FMU's model description, forgiving the faults that do not keep it from running."""

import io
import zipfile
from pathlib import Path
from typing import Any

import fmpy
from lxml import etree

DESCRIPTION_FILE = "modelDescription.xml"
_TYPE_ATTRIBUTES = (
    "name",
    "description",
    "quantity",
    "unit",
    "displayUnit",
    "relativeQuantity",
    "min",
    "max",
)


def parse_xml(path: Path) -> Any:
    """The root element. Entities are left unresolved."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    return etree.fromstring(path.read_bytes(), parser)


def read_description(folder: Path) -> Any:
    """FMPy's view of the FMU. Raises Exception, as FMPy does."""
    try:
        return fmpy.read_model_description(folder, validate=False)
    except Exception:
        root = parse_xml(folder / DESCRIPTION_FILE)
    _mend_variables(root)
    _mend_structure(root)
    if root.get("fmiVersion", "").startswith("2."):
        root.set("fmiVersion", "2.0")
    # From memory, FMPy reads nothing but an archive.
    mended = io.BytesIO()
    with zipfile.ZipFile(mended, "w") as archive:
        archive.writestr(DESCRIPTION_FILE, etree.tostring(root))
    return fmpy.read_model_description(mended, validate=False)


def _mend_variables(root: Any) -> None:
    for element in root.iterfind("TypeDefinitions//*"):
        for name in set(element.attrib) - {*_TYPE_ATTRIBUTES, "value"}:
            del element.attrib[name]
    types = {element.get("name") for element in root.iterfind("TypeDefinitions/*")}
    for element in root.iterfind("ModelVariables//*"):
        element.attrib.pop("derivative", None)
        if element.get("declaredType") not in types:
            element.attrib.pop("declaredType", None)
    for variable in root.iterfind("ModelVariables/*"):
        given = variable.get("causality") in ("parameter", "structuralParameter", "input")
        variable.set("initial", variable.get("initial") or ("exact" if given else "calculated"))


def _mend_structure(root: Any) -> None:
    """Keep only what counts the states and event indicators of Model Exchange."""
    for structure in root.iterfind("ModelStructure"):
        for element in list(structure):
            if element.tag not in ("Derivatives", "ContinuousStateDerivative", "EventIndicator"):
                structure.remove(element)
        for element in structure.iter():
            element.attrib.pop("dependencies", None)


def interface(description: Any) -> Any:
    """The interface that is used: co-simulation if there is one, else Model Exchange, else None."""
    return description.coSimulation or description.modelExchange


def binary_path(folder: Path, description: Any) -> Path:
    """Where the library for this machine is, or else belongs."""
    name = interface(description).modelIdentifier + fmpy.sharedLibraryExtension
    by_processor, by_system = (
        folder / "binaries" / each / name for each in (fmpy.platform_tuple, fmpy.platform)
    )
    return by_processor if description.fmiVersion.startswith("3") or by_processor.is_file() else by_system
