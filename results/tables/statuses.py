"""What solvers' words for the end of a solve mean."""

import re
from functools import lru_cache

from ..table import MISSING, SOLVED
from .sheet import plain, tokens

_SIGNS = dict.fromkeys("✓✔✅☑", SOLVED) | dict.fromkeys("✗✘❌∞", "failed")
_LIMIT = "(limit|exceed|reached|exhaust)"
# Matched in this order against a status without its spaces and punctuation, so that "not converged" and
# "solved inaccurate" are caught before the words of success that they hold.
_PATTERNS = {
    MISSING: r"^(nan|na|none|null|nat|undf|missing|pending|notrun)$",
    SOLVED: r"^(noerrors?|convergence(norm|rel).*|therelativeerrorbetween.*|.*gaplimit(reached)?)$",
    "time_limit": (
        rf"^(t|to|tl|tle|time|oot|maxcpu)$|timed?out|outoftime|time{_LIMIT}|timelim|max(imum)?(cpu|wall|run)?time|"
        r"deadline|stoppedontime"
    ),
    "memory_limit": r"^(oom|mem|mo|mle)$|memory|memout|memlim|badalloc",
    "iteration_limit": (
        rf"max(imum)?(numberof)?(function)?(it|f?eval|fun|fev)|(iter(ation)?|eval(uation)?)s?({_LIMIT}|lim|max)|"
        r"itlim|toomany(it|f)|passlimit"
    ),
    "infeasible": r"^inf$|infeas|inforunbd|incompatible",
    "unbounded": r"unbounded|^unbd$",
    "failed": (
        r"^([dfmx]|infinity|false|no|dnf|div0|value|num|ref|ko|nok|bad|other|user|loaded|cutoff|re|wa)$|"
        r"fail|error|^err|err$|crash|abort|kill|diverg|seg(fault|v|mentation)|^sig[a-z]{3,4}$|exception|wrong|"
        r"incorrect|invalid|interrupt|cancel|skip|stall|stuck|stagnat|numeric|singular|abnormal|breakdown|unknown|"
        r"undefined|unspecified|indeterminate|unsupported|unverified|unfinished|incomplete|inprogress|noncon?v|"
        r"noncvx|roundoff|illposed|(slow|insufficient|no|lackof)progress|toosmall|smallstep|negpred|notdesc|"
        r"(requested|forced|user)stop|notenough|toofew|positivedirectional|nosolution|dumped|"
        r"(un|not?|non)(be)?(solv|conv|succe|opt|found|called|ok|finish|complet|set|support)"
    ),
    "limit": r"limit|budget",
    "inaccurate": (
        r"inaccura|almost|acceptable|suboptimal|near(ly)?(opt|feas|solv)|closeto|(reduced|low)accuracy|imprecise|"
        r"^(integer)?feasible(point|solution)?(found)?$"
    ),
}
_KINDS = {kind: re.compile(pattern) for kind, pattern in _PATTERNS.items()}
_SUCCESS = re.compile(
    r"^(c|ok|okay|yes|y|true|done|pass(ed)?|opt|correct|finished|completed?|(un)?sat(isfiable)?|converged.*|"
    r"firstorder|smallresidual|normal(completion)?|[fxg]tol.*(reached|satisfied)|stopvalreached|both.tol.*satisfied|"
    r"localminimum(reached|found).*)$|(optimization|solve)(terminated)?succe"
)
_SUCCESS_WORDS = re.compile(
    r"k?(solved|optimal(ity)?|optimum|converged|convergence|success(ful(ly)?)?|succeeded)"
)
# The words that stand round these in messages and in the names of enumerations.
_AROUND = re.compile(
    r"\d+|.|termination|terminated|reason|condition|status|stat|code|return|ret|result|exit|model|solver?|solution|sol|"
    r"found|reached|problem|is|was|has|the|to|within|tolerance|tol|gap|integer|mip|lp|local(ly)?|global(ly)?|proved|"
    r"proven|moi|grb|gurobi|scip|cpx(mip)?|osqp|piqp|proxqp|qpalm|scs|ecos|highs|msk|nlopt|knitro|kn|rc|glp|copt"
)


@lru_cache(maxsize=4096)
def status_kind(text: str) -> str | None:
    """What a status says, or None if it is not known.

    The kinds are solved, missing, time_limit, iteration_limit, memory_limit, limit (any other), inaccurate,
    infeasible, unbounded and failed. A dash or another mark with no letter is a failure.
    """
    word = plain(text)
    if not word:
        return _SIGNS.get(text.strip()[:1], "failed") if text.strip() else MISSING
    if kind := next((kind for kind, pattern in _KINDS.items() if pattern.search(word)), None):
        return kind
    words = [word for word in tokens(text) if not _AROUND.fullmatch(word)]
    if denied := re.search(r"(?i)[\W_](false|no|not)\W*$|[:=]\s*0$", text):
        return "failed" if denied[1] else None
    return SOLVED if _SUCCESS.search(word) or (words and all(map(_SUCCESS_WORDS.fullmatch, words))) else None
