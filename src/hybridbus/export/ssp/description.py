"""The XML of a package: its system structure (SSD) and parameter values (SSV)."""

import re
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from fmpy.model_description import ModelDescription

from hybridbus_fmus.packaging.units import base_unit

from .structure import Component, End, Structure

PARAMETER_SET = "initialValues"
# Some masters look for these very prefixes, and not for the namespaces.
_NAMESPACES = {
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
}


def fmu_path(component: Component) -> str:
    return f"resources/{component.name}.fmu"


def values_path(component: Component) -> str:
    return f"resources/{component.name}.ssv"


def system_structure(
    structure: Structure,
    descriptions: Mapping[str, ModelDescription],
    heading: tuple[str, str],
    grid: tuple[float, float],
) -> bytes:
    """`heading` is a name and a description; `grid` is the step and the stop time."""
    name, description = heading
    root = _root("ssd:SystemStructureDescription", name, ("ssc", "ssd", "osp"))
    root.set("description", description)
    system = SubElement(root, "ssd:System", name=name, description=description)
    elements, units = SubElement(system, "ssd:Elements"), dict[End, str]()
    for component in structure.components:
        units |= _add_component(elements, component, descriptions[component.name], structure)
    connections = SubElement(system, "ssd:Connections")
    for end, start in structure.connections.items():
        connection = SubElement(
            connections,
            "ssd:Connection",
            startElement=start.component,
            startConnector=start.variable,
            endElement=end.component,
            endConnector=end.variable,
        )
        if not units[start] or units[start] != units[end]:
            # The bus and the inputs have done any conversion already.
            connection.set("suppressUnitConversion", "true")
    _add_units(root, units.values())
    _add_experiment(root, *grid)
    return _text(root)


def _add_component(
    elements: Element, component: Component, description: ModelDescription, structure: Structure
) -> dict[End, str]:
    """Returns each connector's unit. An open input gets none, since some masters would set it to zero."""
    element = SubElement(
        elements,
        "ssd:Component",
        name=component.name,
        description=component.description,
        type="application/x-fmu-sharedlibrary",
        source=fmu_path(component),
        implementation="CoSimulation",
    )
    connectors, units = Element("ssd:Connectors"), {}
    for variable in description.modelVariables:
        end = End(component.name, variable.name)
        if end in structure.connections or (variable.causality, variable.type) == ("output", "Real"):
            units[end] = _unit(component, variable)
            connector = SubElement(connectors, "ssd:Connector", name=variable.name, kind=variable.causality)
            SubElement(connector, "ssc:Real", {"unit": units[end]} if units[end] else {})
    if units:
        element.append(connectors)
    if component.starts:
        bindings = SubElement(element, "ssd:ParameterBindings")
        SubElement(bindings, "ssd:ParameterBinding", source=values_path(component))
    return units


def _add_experiment(root: Element, step: float, stop_time: float) -> None:
    """SSP has no place for a step; the Open Simulation Platform's annotation is the usual one."""
    experiment = SubElement(root, "ssd:DefaultExperiment", startTime="0", stopTime=repr(stop_time))
    annotations = SubElement(experiment, "ssd:Annotations")
    annotation = SubElement(annotations, "ssc:Annotation", type="com.opensimulationplatform")
    algorithm = SubElement(annotation, "osp:Algorithm")
    # Steps this short take less time than handing them to other threads does.
    SubElement(algorithm, "osp:FixedStepAlgorithm", baseStepSize=repr(step), numWorkerThreads="0")


def parameter_values(component: Component, description: ModelDescription) -> bytes:
    root = _root("ssv:ParameterSet", PARAMETER_SET, ("ssc", "ssv"))
    parameters, units = SubElement(root, "ssv:Parameters"), []
    for variable in description.modelVariables:
        # ecos and libcosim stop at an enumeration, and our own FMUs have theirs built in.
        if variable.name not in component.starts or (component.model and variable.type == "Enumeration"):
            continue
        parameter = SubElement(parameters, "ssv:Parameter", name=variable.name)
        if variable.description:
            parameter.set("description", variable.description)
        value = _spelt(variable, component.starts[variable.name])
        typed = SubElement(parameter, f"ssv:{variable.type}", value=value)
        if variable.type == "Real" and (unit := _unit(component, variable)):
            typed.set("unit", unit)
            units.append(unit)
    _add_units(root, units)
    return _text(root)


def _spelt(variable: Any, value: Any) -> str:
    if variable.type == "Enumeration":
        return next(
            (item.name for item in variable.declaredType.items if int(item.value) == value), str(value)
        )
    if variable.type == "Boolean":
        return str(bool(value)).lower()
    return str({"Real": float, "Integer": int, "String": str}[variable.type](value))


def _unit(component: Component, variable: Any) -> str:
    """A vendor's units are left to its FMU, which may not define them."""
    return (variable.unit or "") if component.model else ""


def _add_units(root: Element, units: Iterable[str]) -> None:
    if names := sorted(set(filter(None, units))):
        definitions = SubElement(root, f"{root.tag.partition(':')[0]}:Units")
        for name in names:
            SubElement(SubElement(definitions, "ssc:Unit", name=name), "ssc:BaseUnit", base_unit(name))


def _root(tag: str, name: str, prefixes: Iterable[str]) -> Element:
    namespaces = {f"xmlns:{prefix}": _NAMESPACES[prefix] for prefix in prefixes}
    return Element(
        tag, namespaces, version="1.0", name=name, generationTool=f"hybridbus {version('hybridbus')}"
    )


def _text(root: Element) -> bytes:
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)
    # XML has no way to hold these control characters.
    return re.sub(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]", b" ", text)
