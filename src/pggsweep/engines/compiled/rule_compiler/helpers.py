"""Make the functions of a rule call each other as compiled code.

A helper is compiled for the origins of its arguments, as numba compiles it for their types. So
`x ** y` in a helper has the meaning that it has in Python for the numbers that the rule passes.
"""

from types import FunctionType
from typing import Any

from numba.core import ir
from numba.core.compiler_machinery import register_pass
from numba.core.registry import CPUDispatcher

from pggsweep.engines.compiled.rule_compiler import number_origins, python_features, statements
from pggsweep.engines.compiled.rule_compiler.arguments import DICE, WORLD
from pggsweep.engines.compiled.rule_compiler.number_origins import Origins
from pggsweep.user_code import wrappers
from pggsweep.user_code.deserialise import LoadedFunction


class Helpers:
    """The functions of one copy of a rule.

    A pass is given only the function that is being compiled. So each carries this object as its
    attribute `helpers`, and the origins of its arguments as `origins`.
    """

    def __init__(self, copy: LoadedFunction, settings: dict[str, Any]) -> None:
        self._copy, self._settings = copy, settings
        self._jitted: dict[Any, wrappers.Jitted] = {}
        self._twins: dict[Any, FunctionType] = {}
        self.decorated: set[Any] = set()  # the code of those that have a decorator of numba's
        self.results: dict[Any, number_origins.Origin] = {}  # by helper and its arguments' origins
        copy.rebind(self._converted)
        for function in copy.helpers:
            python_features.add_builtins(_positional(function))
            vars(function).update(helpers=self, origins={})

    def dispatchers(self) -> list[Any]:
        """The helpers that numba has met."""
        return [each.dispatcher for each in self._jitted.values() if "dispatcher" in vars(each)]

    def jitted(self, function: Any, options: dict[str, Any]) -> wrappers.Jitted:
        fresh = wrappers.Jitted(wrappers.Wrapper("njit", function, options), **self._settings)
        return self._jitted.setdefault((function, repr(options)), fresh)

    def twin(self, function: Any, origins: Origins) -> FunctionType:
        """The same function once more, for arguments of these origins."""
        parts = function.__code__, function.__globals__, function.__name__, function.__defaults__
        fresh = FunctionType(*parts, function.__closure__)
        vars(fresh).update(helpers=self, origins=origins)
        return self._twins.setdefault((function, repr(origins)), fresh)

    def _converted(self, value: Any) -> Any:
        if isinstance(value, FunctionType) and value in self._copy.helpers:
            return self.jitted(value, {})
        wrapper = wrappers.described(value)
        if wrapper is None or wrapper.kind == "np.vectorize":
            return python_features.compilable(value)
        if wrapper.kind == "cache":
            return self._converted(wrapper.function)
        self.decorated.add(wrapper.function.__code__)
        if wrapper.kind == "vectorize":
            return python_features.elementwise(self._converted(wrapper.function), wrapper)
        return self.jitted(wrapper.function, wrapper.options)


def _positional(function: Any) -> Any:
    """Make keyword-only arguments positional, as numba cannot leave them out of a call."""
    code, defaults = function.__code__, function.__kwdefaults__ or {}
    count = code.co_argcount + code.co_kwonlyargcount
    names = code.co_varnames[code.co_argcount : count]
    if names and {*names} <= defaults.keys():
        function.__code__ = code.replace(co_argcount=count, co_kwonlyargcount=0)
        function.__defaults__ = (*(function.__defaults__ or ()), *map(defaults.get, names))
        function.__kwdefaults__ = None
    return function


def origins_in(state: Any) -> Origins:
    """The origins of the variables of the function that is being compiled."""
    return number_origins.of_variables(state.func_ir, vars(state.func_id.func).get("origins", {}))


def is_compiled_in_python_too(state: Any) -> bool:
    """Whether the numpy engine has numba run this function, so that numba's arithmetic is meant."""
    function = state.func_id.func
    if not hasattr(function, "helpers"):  # it is a library's, and was decorated there
        return True
    return function.__code__ in function.helpers.decorated and not {WORLD, DICE} & {*state.args}


@register_pass(mutates_CFG=False, analysis_only=False)
class CallsToHelpers(statements.Pass):
    """Call each helper's twin for the arguments given, and make a helper of each lambda."""

    _name = "pggsweep_calls_to_helpers"

    def rewrite(self, state: Any) -> None:
        caller = state.func_id.func
        if not hasattr(caller, "helpers"):
            return
        origins = origins_in(state)
        for block, statement in statements.rewritten(state.func_ir):
            value: Any = getattr(statement, "value", None)
            if isinstance(value, ir.Global) and type(value.value) is CPUDispatcher:
                if value.value.py_func.__globals__ is caller.__globals__:  # numba has made it
                    inner = caller.helpers.twin(value.value.py_func, {})
                    value.value = caller.helpers.jitted(inner, {})
            elif statements.is_expression(value, "call") and not value.vararg:
                callee = statements.constant(value.func, state.func_ir._definitions)
                if isinstance(callee, wrappers.Jitted) and not callee.wrapper.options.get(
                    "signatures"
                ):
                    passed = number_origins.of_arguments(value, callee.py_func, origins)
                    twin = caller.helpers.twin(callee.py_func, passed)
                    jitted = caller.helpers.jitted(twin, callee.wrapper.options)
                    value.func = statements.assign(block, ir.Global("twin", jitted, value.loc))
