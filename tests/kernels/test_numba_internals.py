"""If a release of Numba changes an internal that we use, these tests say which one."""

import inspect
import operator
import pkgutil
import re
from pathlib import Path

import numba
import pytest

ROOT = Path(__file__).parents[2]
HOME = "kernels/compiler/numba_internals.py"

# Each name, with the parameters that we pass by keyword or rely on.
USED = {
    "core.analysis:compute_cfg_from_blocks": "blocks",
    "core.analysis:compute_use_defs": "blocks",
    "core.base:BaseContext.add_linking_libs": "libs",
    "core.base:BaseContext.call_internal": "builder fndesc sig args",
    "core.base:BaseContext.make_array": "typ",
    "core.caching:CompileResultCacheImpl.rebuild": "target_context payload",
    "core.caching:CompileResultCacheImpl.reduce": "cres",
    "core.caching:FunctionCache._impl_class": "",
    "core.caching:FunctionCache.cache_path": "",
    "core.caching:FunctionCache.flush": "",
    "core.caching:FunctionCache.load_overload": "sig target_context",
    "core.caching:FunctionCache.save_overload": "sig data",
    "core.cgutils:alloca_once_value": "builder value",
    "core.cgutils:for_range": "builder count",
    "core.cgutils:pack_array": "builder values",
    "core.cgutils:unpack_tuple": "builder tup",
    "core.compiler:CompileResult.fndesc": "",
    "core.compiler:CompileResult.library": "",
    "core.compiler:CompilerBase.define_pipelines": "",
    "core.compiler:DefaultPassBuilder.define_nopython_pipeline": "state",
    "core.compiler_machinery:FunctionPass.run_pass": "",
    "core.compiler_machinery:PassManager.add_pass_after": "pass_cls location",
    "core.compiler_machinery:register_pass": "mutates_CFG analysis_only",
    "core.cpu:CPUTargetOptions._nrt": "",
    "core.ir:Const": "value loc use_literal_type",
    "core.ir:Expr.call": "func args kws loc",
    "core.ir:Scope.redefine": "name loc",
    "core.ir_utils:build_definitions": "blocks",
    "core.ir_utils:find_const": "func_ir var",
    "core.ir_utils:guard": "func",
    "core.registry:CPUDispatcher": "py_func targetoptions",
    "core.serialize:dumps": "obj",
    "core.typing.templates:builtin_registry.globals": "",
    "core.untyped_passes:IRProcessing": "",
    "np.arrayobj:populate_array": "array data shape strides itemsize meminfo",
}


def changed(what):
    return f"Numba {numba.__version__} has changed {what}; update {HOME}"


@pytest.mark.parametrize("name", USED)
def test_numba_still_has(name):
    try:
        found = pkgutil.resolve_name(f"numba.{name}")
    except (ImportError, AttributeError):
        pytest.fail(changed(f"or removed numba.{name}"))
    if wanted := set(USED[name].split()):
        assert wanted <= set(inspect.signature(found).parameters), changed(f"the parameters of numba.{name}")


def test_numbas_objects_still_have_the_attributes_that_we_use():
    from pilecharts.kernels.compiler import elementary, numba_internals, unrolling

    jitted = numba.njit(lambda: 0)
    for attribute in ("_cache", "_numba_type_", "overloads"):
        assert hasattr(jitted, attribute), changed(f"Dispatcher.{attribute}")
    assert numba_internals.intrinsic_name(elementary.fma) == "_fma", changed("how an intrinsic is named")
    assert numba_internals.is_overloaded(unrolling.fold), changed("where overloads are registered")
    assert not numba_internals.is_overloaded(operator.attrgetter("x"))


def test_no_other_module_imports_numbas_internals():
    files = [path for name in ("kernels", "sweeps", "charts") for path in (ROOT / name).rglob("*.py")]
    users = [path for path in files if re.search(r"numba\.(core|np)\b", path.read_text(encoding="utf-8"))]
    assert users == [ROOT / HOME]
