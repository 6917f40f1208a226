"""How long the report of qpbenchmark's table takes to redraw after a change of filter. The target is 0.3 s.

RHOTAU_DATA=… python benchmarks/page_redraw.py [--rounds N]

"shown" ends when the browser has painted the headline, every table and the figures in sight, and "CPU" is the main
thread's time until then. "later" is its time for the other figures, which it draws once the reader pauses.
It needs Playwright, and chromium on PATH.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from rhotau.reports import write_report
from rhotau.results import performance_profile

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
]
#: Each change is a control and the two values between which it goes to and fro.
CHANGES = {
    "problems that contain": ("#filter", "Q", ""),
    "algorithms that contain": ("#find", "high_accuracy", ""),
    "setting": ("#setting", "high_accuracy", ""),
    "one algorithm": ("#algorithms input", None, None),
}
TIMED_CHANGE = """async ([selector, value]) => {
  const control = document.querySelector(selector), before = location.hash, start = performance.now();
  if (value === null) control.click();
  else {
    control.value = value;
    control.dispatchEvent(new Event(control.matches("select") ? "change" : "input"));
  }
  if (location.hash === before) throw new Error(`${selector} changed nothing`);
  const shown = await new Promise((done) => requestAnimationFrame(() => {
    const channel = new MessageChannel();
    channel.port1.onmessage = () => done(performance.now());
    channel.port2.postMessage(0);
  }));
  return (shown - start) / 1000;
}"""


def timed(page, tools, selector, value):
    def cpu_time():
        return next(
            each["value"]
            for each in tools.send("Performance.getMetrics")["metrics"]
            if each["name"] == "TaskDuration"
        )

    before = cpu_time()
    shown, between = page.evaluate(TIMED_CHANGE, [selector, value]), cpu_time()
    page.wait_for_function("() => !undrawn.size", polling=250)
    return shown, between - before, cpu_time() - between


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    profile = performance_profile(Path(os.environ["RHOTAU_DATA"], "tables/qpbenchmark/maros_meszaros.csv"))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = write_report(profile, Path(folder, "report.html"))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_context(offline=True, viewport={"width": 1280, "height": 900}).new_page()
        page.goto(report.as_uri())
        page.wait_for_function("() => !undrawn.size")
        print(
            f"{len(profile.costs)} problems, {len(profile.algorithms)} algorithms; medians of {rounds}, in seconds"
        )
        print(f"{'change':34}{'shown':>8}{'CPU':>8}{'later':>8}")
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable", {"timeDomain": "threadTicks"})
        for name, (selector, *values) in CHANGES.items():
            times = [[timed(page, tools, selector, value) for value in values] for _ in range(rounds)]
            for way, own in zip(("set", "cleared"), zip(*times, strict=True), strict=True):
                print(
                    f"{f'{name}, {way}':34}"
                    + "".join(f"{median(part):8.3f}" for part in zip(*own, strict=True))
                )
        browser.close()


if __name__ == "__main__":
    main()
