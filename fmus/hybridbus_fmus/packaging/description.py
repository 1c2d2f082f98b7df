"""The FMI 2.0 model description of a model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from ..capability_text import to_text
from ..model import Model
from .interface import Scalar, scalars
from .units import base_unit

_TYPE_ELEMENTS = {"real": "Real", "integer": "Integer", "boolean": "Boolean", "choice": "Enumeration"}


def model_description(
    model: type[Model],
    values: Mapping[str, Any],
    identity: Mapping[str, str],
    capabilities: Mapping[str, str],
    dependencies: Mapping[str, Sequence[str]] | None = None,
) -> Element:
    """`values` replace start values; `identity` goes on the root, `capabilities` on CoSimulation.

    `dependencies` name what each output depends on at the start. Without them, that may be anything.
    """
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.name,
        description=model.summary(),
        variableNamingConvention="structured",
    )
    root.attrib.update(identity)
    SubElement(root, "CoSimulation", {"canHandleVariableCommunicationStepSize": "true", **capabilities})
    variables = scalars(model)
    _add_definitions(root, model)
    categories = SubElement(root, "LogCategories")
    SubElement(categories, "Category", name="logStatusError", description="Why a call failed")
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="10", stepSize="0.01")
    SubElement(
        SubElement(SubElement(root, "VendorAnnotations"), "Tool", name="hybridbus"),
        "Unit",
        role=model.role,
        capability=to_text(model, values),
    )
    listing = SubElement(root, "ModelVariables")
    listing.extend(_scalar_element(scalar, values) for scalar in variables)
    _add_structure(root, variables, dependencies)
    return root


def _add_definitions(root: Element, model: type[Model]) -> None:
    declared = model.variables.values()
    if units := sorted({variable.unit for variable in declared if variable.kind == "real" and variable.unit}):
        definitions = SubElement(root, "UnitDefinitions")
        for unit in units:
            SubElement(SubElement(definitions, "Unit", name=unit), "BaseUnit", base_unit(unit))
    if choices := [variable for variable in declared if variable.choices]:
        definitions = SubElement(root, "TypeDefinitions")
        for variable in choices:
            simple_type = SubElement(definitions, "SimpleType", name=f"{variable.name}_options")
            enumeration = SubElement(simple_type, "Enumeration")
            for position, option in enumerate(variable.choices, start=1):
                SubElement(enumeration, "Item", name=option, value=str(position))


def _scalar_element(scalar: Scalar, values: Mapping[str, Any]) -> Element:
    variable = scalar.variable
    element = Element(
        "ScalarVariable",
        name=scalar.name,
        valueReference=str(scalar.reference),
        description=variable.description,
        causality=variable.causality,
    )
    typed = SubElement(element, _TYPE_ELEMENTS[variable.kind])
    if variable.kind == "real" and variable.unit:
        typed.set("unit", variable.unit)
    if variable.kind == "choice":
        typed.set("declaredType", f"{variable.name}_options")
    if variable.causality == "output":
        return element
    start = scalar.start(values)
    number = float if variable.kind == "real" else int
    typed.set("start", str(bool(start)).lower() if variable.kind == "boolean" else repr(number(start)))
    if variable.causality == "parameter":
        element.set("variability", "tunable" if variable.tunable else "fixed")
        lowest = max(variable.minimum, 0.0) if variable.positive else variable.minimum
        for attribute, bound in (("min", lowest), ("max", variable.maximum)):
            if math.isfinite(bound) and variable.kind in ("real", "integer"):
                typed.set(attribute, repr(number(bound)))
    return element


def _add_structure(
    root: Element, variables: Sequence[Scalar], dependencies: Mapping[str, Sequence[str]] | None
) -> None:
    structure = SubElement(root, "ModelStructure")
    outputs = [scalar for scalar in variables if scalar.variable.causality == "output"]
    if not outputs:
        return
    after_a_step = SubElement(structure, "Outputs")
    at_the_start = SubElement(structure, "InitialUnknowns")
    for scalar in outputs:
        # Only a step changes an output, so none follows an input directly.
        SubElement(after_a_step, "Unknown", index=str(scalar.reference + 1), dependencies="")
        unknown = SubElement(at_the_start, "Unknown", index=str(scalar.reference + 1))
        if dependencies is not None:
            knowns = (
                known for known in variables if known.variable.name in dependencies[scalar.variable.name]
            )
            unknown.set("dependencies", " ".join(str(known.reference + 1) for known in knowns))
