"""What the name of a column suggests. Its content has the last word."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from .sheet import plain, tokens

PROBLEM_COLUMNS = ("problem", "instance", "problem name", "instance name", "prob", "model", "name", "file")
ALGORITHM_COLUMNS = ("algorithm", "solver", "method", "algorithm name", "solver name", "algo", "alg")
TIME_COLUMNS = ("time", "runtime", "solve time", "solver time", "wall time", "seconds", "elapsed", "time s")
COST_ALIASES = {
    "time": (*TIME_COLUMNS, "elapsed time", "cpu time", "duration"),
    "iterations": ("iterations", "iters", "iter", "nit", "number of iterations"),
}
STATUS_COLUMNS = (
    *("status", "exit", "exit flag", "exit code", "termination", "outcome"),
    *("success", "solved", "found", "converged", "ok"),
)
SECONDS = {
    unit: seconds
    for units, seconds in {
        "ns nsec nanos nanosecond nanoseconds": 1e-9,
        "us µs μs usec micros microsecond microseconds": 1e-6,
        "ms msec msecs millis millisecond milliseconds": 1e-3,
        "s sec secs second seconds": 1.0,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
    }.items()
    for unit in units.split()
}


class Vocabulary:
    """The names that have one of the `core` words, and otherwise only `around` words and numbers."""

    def __init__(self, core: str, around: str = "") -> None:
        self._core, self._around = re.compile(core), re.compile(rf"\d+|of|the|in|{around}")

    def __contains__(self, name: str) -> bool:
        words = tokens(re.sub(r"(?<=.)[(\[].*[)\]]$", "", name))
        rest = [word for word in words if not self._core.fullmatch(word)]
        return len(rest) < len(words) and all(map(self._around.fullmatch, rest))

    def mentioned(self, name: str) -> bool:
        """Whether a name has a core word, whatever else it has."""
        return any(map(self._core.fullmatch, tokens(name)))


_COUNT = "n|num|number|nb|no|nr|total|count"
_WHOLE = "solver?|solving|total|real|wall|cpu|clock|run|running|exec|execution|comp|computation|mean|median|avg|average"
_PART = (
    "setup|presolve|read|load|parse|compile|build|init|factor|factorization|update|polish|gc|sys|system|user|"
    "std|stdev|stddev|sd|var|min|max|first|best|root"
)
_TIME = (
    rf"({_WHOLE}|{_PART}|elapsed)?times?|wallclock|seconds|secs?|elapsed|duration|latency|millis(econds)?|"
    "(lauf|rechen)?zeit|temps|tiempo|tempo"
)
TIME = Vocabulary(_TIME, rf"{_WHOLE}|{_PART}|taken|spent|used|stats|info|results?|{'|'.join(SECONDS)}")
PART_OF_TIME = Vocabulary(_PART, ".*")
QUALIFIER = Vocabulary(rf"{_WHOLE}|{_PART}|limit|ratio|diff|speedup|virtual|vbs|start|end|unit|out|stamp")
NO_DURATION = Vocabulary(
    "limit|timelimit|out|stamp|start(ed)?|end|date|units?|per|budget|cutoff|created|ratio"
)
TIME_LIMIT = Vocabulary("timelimit|limit|timeout|cutoff|maxtime|tlim", rf"time|{'|'.join(SECONDS)}")
EFFORT = Vocabulary(
    r"n?it(er(ation)?)?s?|n?[fghj]?ev(al(uation)?)?s?|n[fgh]|f?calls|steps|pivots|matvecs|mem(ory)?|rss|flops|work",
    rf"{_COUNT}|f|g|fun|func|function|obj|grad|peak|max|simplex|barrier|[kmg]i?b",
)
OBJECTIVE = Vocabulary(
    "obj|objective|objval(ue)?|fval|fx|fun|primalbound|pobj|incumbent",
    "val|value|final|function|primal|solver",
)
QUALITY = Vocabulary(
    r"obj\w{0,6}|fval|fx|fun|[pd]obj|gap|res|resid(ual)?s?|err(or)?|norm|gnorm|viol(ation)?|(in)?feas(ibility)?|"
    r"(primal|dual)?bound|accuracy|loss|rmse|nodes",
    rf"{_COUNT}|val|value|final|function|primal|dual|duality|rel|relative|abs|max|mip|kkt|grad|gradient|bb|constraint|lower|upper|best",
)
STATUS = Vocabulary(
    r"(solver?|model|exit|term|return)?status|stat|state|exit(flag|code)?|flag|code|termination|term|stop|reason|outcome|"
    r"result|verdict|ret(urn)?(code)?|rc|info|inform|ierr?|istop|message|msg",
    r"solver?|model|condition|string|text|name|final|run|raw|stopping|criterion|primal|dual|stats",
)
YES = Vocabulary(
    r"succe(ss|ssful|eded)|solved|found|conv|converged|convergence|ok|optimal|valid|verified|correct|feasible|"
    r"passed|finished|completed?|done",
    r"is|was|has|did|flag|solution|solver?|to|optimality|proved|proven|run|stats|result|info",
)
NO = Vocabulary(
    r"timeout|timedout|out|fail(ed|ure)?|err(or)?s?|exception|traceback|crash(ed)?|oom|killed|aborted|diverged|"
    r"skipped|hit|reached|exceeded|censored|unsolved|wrong|memout",
    r"is|was|has|had|did|flag|timed?|limit|memory|max|iter|occurred|message|msg|reason|type|solver?",
)
UNIT = Vocabulary("units?|timeunit|einheit|unit[eé]", "time|runtime|cost|measure(ment)?")
TOLERANCE = Vocabulary("[arxfg]?tol(erance)?|eps(ilon)?", "abs|rel|feas|opt")
REFERENCE = Vocabulary("best|known|opt|optimal|optimum|ref|reference|true|target|star")
EXPECTED = Vocabulary("expected|known|truth", "ground|result|status|answer|verdict")
SPREAD = Vocabulary("std|stdev|stddev|sd|sem?|stderr|var(iance)?|ci|iqr|mad|err|min|max", "dev")
CENTRE = Vocabulary("mean|median|avg|average")
_BENEFIT = re.compile(
    r"\b(throughput|speed|speedup|score|accuracy|bandwidth|reward|"
    r"auc|recall|[kmgt]flops|[fqt]ps|(per|ops) s(ec(ond)?)?)\b"
)
COMPARISON = Vocabulary("ratio|speedup|diff(erence)?|rank|winner")
CONTEXT = Vocabulary(
    "meta(data)?|machine|context|config|env(ironment)?|system|host|settings|options|schema|summary|totals?",
    "info",
)
REMARK = Vocabulary("notes?|comments?|remarks?|description|label|tags?")
PROVENANCE = Vocabulary(
    r"host(name)?|node|machine|worker|date(time)?|timestamp|stamp|started|start|end|created|commit|sha|hash|uuid|id|"
    r"pid|job|path|log(file)?|file(name)?|dir|user|author|os|platform|cpu|gpu|command|cmd|sitting",
    r"name|time|at|run|git|output|compute|slurm|model",
)
REPETITION = Vocabulary(
    r"seeds?|reps?|repeats?|repetitions?|replicat(e|ion)|replica|runs?|trials?|samples?|fold|round|attempt|"
    r"perm(utation)?",
    rf"{_COUNT}|id|idx|index|random|rng",
)
SETTING = Vocabulary(
    r"[arxfg]?tol(erance)?|eps(ilon)?|precision|n?threads?|n?procs?|cores|workers|presolve|mode|settings?|"
    r"config(uration)?|options?|optionfile|param(eter)?s|version|variant|strategy|precond(itioner)?|scaling|warm(start)?|"
    r"method|solver|algo(rithm)?|backend|device|build|branch|limit|timelimit",
    rf"{_COUNT}|abs|rel|start|file|name|linear|time|feas|opt|use",
)
SIZE = Vocabulary(
    r"[nm]|(n|num|nb)?(rows?|col(umn)?s?|var(iable)?s?|con(s|str|straints?)?|nz|non?zeros?|ints?|integers?|bins?|"
    r"binaries|eq(ns?|s|uations|ualities)?|ineqs?|inequalities|vertices|edges|arcs|items|jobs|cities|features|"
    r"unknowns|dofs?|elements|dim(ension)?s?)|nnz[a-z]?|size|length",
    rf"{_COUNT}|[a-z]|problem|matrix|orig|original|presolved|non|zeros|cont|continuous|binary",
)
PROPERTY = Vocabulary(
    r"family|group|class|category|type|kind|set|suite|collection|source|difficulty|year|density|sparsity|cond|"
    r"condition|kappa|sense|direction|optimum|known|bks|opt|optval|[fz](star|opt|min|best)|[lu]b|value|val|expected",
    rf"{_COUNT}|problem|test|[fz]|best|opt|optimal|ref|reference|solution|obj|objective|status|result",
)
ACROSS_ALGORITHMS = Vocabulary(
    r"best|worst|min(imum)?|max(imum)?|(geo)?mean|average|avg|median|total|sum|std|vbs|oracle|fastest|winner|ratio|"
    r"speedup|diff(erence)?|rank",
    r"virtual|time|solver|row|[a-z]",
)
PROBLEM = Vocabulary(
    r"problems?|instances?|inst|prob|pname|dataset|matrix|case|testcase|test|benchmark|graph|input|workload|task|"
    r"filename|function|scenario|instanz|probl[eè]me|problema",
    r"name|id|file|data",
)
ALGORITHM = Vocabulary(
    r"algorithms?|solvers?|methods?|algo?|optimi[sz]er|tool|library|lib|package|implementation|impl|approach|engine|"
    r"heuristic|contestant|competitor|verfahren|algorithmus|solveur|m[eé]thode",
    r"name|id|label",
)
_INDEX = re.compile(r"column\d+|unnamed\d+|index|idx|row|id|no|nr|level0|")
_SOLVERS = re.compile(
    r"(?i)(?<![a-z])(gurobi|cplex|xpress|mosek|copt|highs|scip|soplex|cbc|clp|glpk|glop|pdlp|osqp|piqp|proxqp|qpalm|scs|"
    r"ecos|clarabel|ipopt|knitro|snopt|baron|conopt|l?-?bfgs|newton|slsqp|cobyla|nelder|gmres|simplex|barrier|admm|"
    r"branch|solver|algo?|algorithm|method|baseline|ours)(?![a-z])"
)
_PROBLEMS = re.compile(
    r"(?i)(p|prob|problem|inst|instance|case|test|hs)?[-_ ]?\d+|.*\.(mps|qps|lp|nl|sif|cnf|mtx)\b.*"
)


def split_unit(name: str) -> tuple[str, str | None]:
    """A name without its unit of time, and that unit: ("ant", "ms") for "ant (ms)" or "ant_ms"."""
    spelt = unicodedata.normalize("NFKC", name)
    found = re.fullmatch(r"(.+?)(?:[ _]*[(\[](?:in )?(\w+)\.?[)\]]|(?:[ _./]+in)?[ _./]+([^\W_]+))", spelt)
    unit = (found[2] or found[3]).casefold() if found else ""
    # Without brackets, these more often mean a minimum or a variant.
    if not found or unit not in SECONDS or (found[3] and unit in ("min", "h", "second")):
        return name, None
    return found[1], unit


@lru_cache(maxsize=4096)
def is_time(name: str) -> bool:
    """Whether a name is that of a duration, such as solve_time_sec, t_total or "CPU (s)"."""
    bare, unit = split_unit(name)
    if NO_DURATION.mentioned(name):
        return False
    spelt = " ".join("time" if word == "t" else word for word in tokens(bare))
    return (
        name in TIME or spelt in TIME or bool(unit and bare in QUALIFIER) or name.casefold() in ("ms", "ns")
    )


@lru_cache(maxsize=4096)
def is_measure(name: str) -> bool:
    """Whether a name is that of something measured in each solve."""
    return is_time(name) or any(name in words for words in (EFFORT, QUALITY, STATUS, YES, NO))


def is_benefit(name: str) -> bool:
    """Whether a name is that of something of which more is better, such as throughput or "items/s"."""
    words = " ".join(tokens(re.sub(r"(?i)(ops?|its?|items|req|b)/s(ec)?\b", " per s", name)))
    return bool(_BENEFIT.search(words)) and not is_time(name)


def is_index(name: str) -> bool:
    """Whether a name is one that programs give to a column of row numbers."""
    return bool(_INDEX.fullmatch(plain(name))) or name in ("X", "...1")


def algorithm_likeness(labels: Iterable[str]) -> int:
    """1 if most labels are names of solvers, −1 if all look like names of problems, and else 0."""
    labels = list(labels)[:100]
    if sum(bool(_SOLVERS.search(label)) for label in labels) * 2 > len(labels):
        return 1
    return -all(map(_PROBLEMS.fullmatch, labels))
