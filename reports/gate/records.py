"""A comparison for programs: JSON and JUnit XML."""

import json
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any
from xml.etree import ElementTree

from ...results.comparison.findings import Comparison
from ..render.escape import printable
from ..render.strict_json import for_json
from .text import changes_of
from .wording import family_name, headline, interval, ratio_text, verdict


def to_record(comparison: Comparison) -> dict[str, Any]:
    policy = comparison.policy
    findings = [
        asdict(finding) | {"regressions": finding.regressions(policy)} for finding in comparison.findings
    ]
    return {
        "passed": not comparison.regressed,
        **asdict(comparison),
        "findings": findings,
        "headline": headline(comparison),
    }


def to_json(record: dict[str, Any]) -> str:
    return json.dumps(for_json(record), indent=2) + "\n"


def to_junit(comparison: Comparison) -> str:
    """One test case for each algorithm and family. One that is undecided, or wrong on both sides, is skipped."""
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=printable(comparison.suite))
    for finding in comparison.findings:
        message, timing = verdict(finding, comparison), finding.timing
        seconds = timing.new if timing and timing.observations else 0
        names = {"classname": printable(finding.algorithm), "name": printable(family_name(finding))}
        case = ElementTree.SubElement(suite, "testcase", names, time=f"{seconds:.3f}")
        if timing:
            message += f"; time ratio {timing.ratio:.3f} ({interval(timing)})"
        if kinds := finding.kinds(comparison.policy):
            lines = [
                f"{c.problem}: {c.old} → {c.new} {c.message}"
                for c in (*changes_of(finding), *finding.still_wrong)
            ]
            lines += [
                f"{name}: time {ratio_text(slow.ratio)}" for name, slow in finding.slow_problems.items()
            ]
            failure = ElementTree.SubElement(
                case, "failure", message=printable(message), type=printable(kinds[0])
            )
            failure.text = "\n".join(map(printable, lines))
        elif finding.still_wrong or finding.is_inconclusive:
            ElementTree.SubElement(case, "skipped", message=printable(message))
    # Jenkins' xUnit schema requires `errors`, and allows no `skipped` on the root.
    counts = {"tests": "testcase", "failures": "*/failure", "errors": "*/error"}
    totals = {name: str(len(suite.findall(path))) for name, path in counts.items()}
    totals["time"] = f"{sum(float(case.attrib['time']) for case in suite):.3f}"
    root.attrib |= totals
    suite.attrib |= totals | {"skipped": str(len(suite.findall("*/skipped")))}
    suite.set("timestamp", f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
