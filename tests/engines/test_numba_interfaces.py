"""What pggsweep needs of numba beyond its documented interface, and that it leaves numba as it was.

Before raising the upper bound in pyproject.toml, read what the new version does with each name.
"""

import ast
import operator
import pkgutil
from pathlib import Path

import numba
import numpy as np
import pytest

import pggsweep

IMPORTED = {
    "numba.core.cgutils",
    "numba.core.codegen.JITCodeLibrary",
    "numba.core.compiler.CompileResult",
    "numba.core.compiler.Compiler",
    "numba.core.compiler.CompilerBase",
    "numba.core.compiler.DefaultPassBuilder",
    "numba.core.compiler.run_frontend",
    "numba.core.compiler_lock.global_compiler_lock",
    "numba.core.compiler_machinery.FunctionPass",
    "numba.core.compiler_machinery.register_pass",
    "numba.core.ir",
    "numba.core.ir_utils",
    "numba.core.lowering.Lower",
    "numba.core.registry.CPUDispatcher",
    "numba.core.registry.cpu_target",
    "numba.core.serialize",
    "numba.core.typed_passes.NativeLowering",
    "numba.core.typed_passes.NopythonTypeInference",
    "numba.core.typing.templates",
    "numba.core.untyped_passes.IRProcessing",
    "numba.core.untyped_passes.ReconstructSSA",
    "numba.np.numpy_support",
    "numba.np.ufunc.dufunc.DUFunc",
}
MEMBERS = {
    "numba.core.codegen.JITCodeLibrary": (
        "add_ir_module _optimize_functions _optimize_final_module _finalize_final_module "
        "_get_module_for_linking enable_object_caching"
    ),
    "numba.core.compiler.CompileResult": "_reduce _rebuild",
    "numba.core.compiler.Compiler": "compile_extra define_pipelines",
    "numba.core.lowering.Lower": "lower_getitem lower_setitem loadvar typeof",
    "numba.core.cpu.CPUTargetOptions": "_nrt no_cpython_wrapper no_cfunc_wrapper",
    "numba.core.registry:cpu_target": (
        "target_context.refresh target_context.get_executable target_context.subtarget "
        "target_context.get_python_api target_context.call_conv.return_exc "
        "target_context.call_conv.return_status_propagate typing_context.resolve_value_type"
    ),
    "numba.core.config": "BOUNDSCHECK DISABLE_JIT OPT LOOP_VECTORIZE SLP_VECTORIZE DEBUG_NRT",
}
SMALL = {"synergy": 4, "greediness": 0.5, "players": 10, "steps": 3}


def test_the_list_has_every_private_import():
    files = Path(pggsweep.__file__).parent.rglob("*.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    names = {f"{node.module}.{alias.name}" for node in imports for alias in node.names}
    assert {name for name in names if name.startswith(("numba.core", "numba.np"))} == IMPORTED


def test_numba_has_what_is_relied_on():
    jitted = numba.njit("int64(int64)")(lambda x: x)
    (result,) = jitted.overloads.values()
    owners = [(pkgutil.resolve_name(name), members) for name, members in MEMBERS.items()]
    owners += [
        (jitted, "_can_compile targetoptions locals _numba_type_"),
        (numba.vectorize(lambda x: x), "_frozen _dispatcher.overloads _dispatcher.py_func"),
        (
            result,
            "entry_point fndesc.llvm_func_name type_annotation.typemap type_annotation.blocks",
        ),
        (result.library, "_final_module _finalized has_dynamic_globals get_pointer_to_function"),
        (result.library._codegen, "_data_layout _pass_builder _module_pass_manager"),
    ]
    assert all(map(pkgutil.resolve_name, IMPORTED))
    for owner, members in owners:
        assert len(operator.attrgetter("__class__", *members.split())(owner)) > 1


def chosen(world, i):
    return i if i >= 0 else None


def at(values, j):
    return values[j]


def rule(i, world, dice, beyond=0):
    j, _ = chosen(world, i), 0
    held = world.degree[j] + at(world.degree, j) + world.degree[chosen(world, i) + beyond]
    return held + sum([float(c) for c in world.cooperates]) + float(i >= 0)


def test_a_rule_has_indices_checked_and_conveniences_that_other_functions_do_not(monkeypatch):
    pggsweep.simulate(**SMALL, earning=lambda i, world, dice: 0)  # or the engine compiles anew
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)  # as NUMBA_BOUNDSCHECK=0 does
    run = pggsweep.simulate(**SMALL, earning=rule, network="complete")
    assert run.series.payoff[0] == 3 * 9 + 1
    with pytest.raises(pggsweep.InputError, match="index 10 is out of bounds"):
        pggsweep.simulate(**SMALL, earning=rule, beyond=1)

    assert numba.config.BOUNDSCHECK == 0
    maybe = numba.njit(lambda flag: 1 if flag else None)
    for unrelated in (lambda a, flag: float(flag), lambda a, flag: a[maybe(flag)]):
        with pytest.raises((numba.TypingError, TypeError)):
            numba.njit(unrelated)(np.arange(3), True)


def test_the_numpy_engine_checks_the_indices_of_a_jitted_helper(here):
    code = "import numba\n@numba.njit\ndef next_of(values, i): return values[i + 1]\n"
    Path("mine.py").write_text(code + "def rule(i, world, dice): return next_of(world.degree, i)")
    with pytest.raises(pggsweep.InputError, match="IndexError"):
        pggsweep.simulate(**SMALL, earning="mine.py:rule", engine="numpy")
