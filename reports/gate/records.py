"""A comparison for programs: JSON and JUnit XML."""

import json
import math
from dataclasses import asdict
from typing import Any
from xml.etree import ElementTree

from ...results.comparison.findings import Comparison
from ...results.comparison.timing import Speed
from ..escape import printable
from .text import changes_of, family_name, interval, verdict


def to_json(comparison: Comparison) -> str:
    policy = comparison.policy
    findings = [
        asdict(finding) | {"regressions": finding.regressions(policy)} for finding in comparison.findings
    ]
    record = {"passed": not comparison.regressed, **asdict(comparison), "findings": findings}
    return json.dumps(_finite(record), indent=2) + "\n"


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_junit(comparison: Comparison) -> str:
    """One test case for each algorithm and family. An inconclusive one is skipped, not passed."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=printable(comparison.suite))
    for finding in comparison.findings:
        names = {"classname": printable(finding.algorithm), "name": printable(family_name(finding))}
        case = ElementTree.SubElement(suite, "testcase", names)
        message, timing = verdict(finding, comparison), finding.timing
        if timing:
            message += f"; time ratio {timing.ratio:.3f} ({interval(timing)})"
        if finding.regressions(comparison.policy):
            lines = (f"{c.problem}: {c.old} → {c.new} {c.message}" for c in changes_of(finding))
            ElementTree.SubElement(case, "failure", message=message).text = "\n".join(map(printable, lines))
        elif timing and timing.speed is Speed.INCONCLUSIVE:
            ElementTree.SubElement(case, "skipped", message=message)
    for total, path in (("tests", "testcase"), ("failures", "*/failure"), ("skipped", "*/skipped")):
        suite.set(total, str(len(suite.findall(path))))
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
