"""The installed plugins, found by kind and name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any, Self

import pluggy

from rpi_hooks import (
    Classifier,
    Estimator,
    Interpreter,
    MenuAction,
    Method,
    Optimizer,
    PluginError,
    RockPhysicsModel,
    ScikitLearnClassifier,
    specs,
)
from rpi_hooks.ensembles import EnsembleOptimizer
from rpi_plugin import own_plugins
from rpi_plugin.guards import guarded
from rpi_plugin.study.base import suggestion
from rpi_plugin.study.options import with_options

_PROTOCOLS: dict[str, tuple[type, ...]] = {
    "interpreters": (Interpreter,),
    "rock_physics_models": (RockPhysicsModel,),
    "classifiers": (Classifier,),
    "estimators": (Estimator,),
    "optimizers": (Optimizer, EnsembleOptimizer),
    "methods": (Method,),
    "menu_actions": (MenuAction,),
}
KINDS = tuple(_PROTOCOLS)
OWN_PACKAGE = "rpi-plugin"
SCRIPT = "this script"  # the package of what `Registry.add` is given


@dataclass(frozen=True)
class Entry:
    name: str
    plugin: Any
    package: str


class Registry:
    """The plugins that a run can choose from: the built-in ones, and whatever is added.

    A kind is "interpreters", "rock_physics_models", "classifiers", "estimators", "optimizers", "methods" or
    "menu_actions".

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> import rpi_plugin as rpi
    >>> registry = rpi.Registry.default().add("classifiers", GaussianNB(), name="naive_bayes")
    >>> registry.get("classifiers", "naive_bayes")
    ScikitLearnClassifier('naive_bayes', GaussianNB())
    """

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager(specs.PROJECT)
        self._manager.add_hookspecs(specs)
        self._packages: dict[str, str] = {}
        self._entries: dict[str, list[Entry]] = {}
        self._added: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self.failures: list[str] = []  # of the packages that were left out, each named
        for load in own_plugins.LOADERS:
            self.register(load(), OWN_PACKAGE)

    @classmethod
    def default(cls) -> Self:
        """A new registry that also has every installed package's plugins."""
        registry = cls()
        for point in sorted(entry_points(group=specs.PROJECT), key=lambda point: point.name):
            package = point.dist.name if point.dist else point.name
            try:
                registry.register(point.load(), package)
            except PluginError as error:
                registry.failures.append(error.cause)
            except (Exception, SystemExit) as error:
                registry.failures.append(f"package '{package}' failed to load: {error!r}")
        return registry

    def add(self, kind: str, plugin: Any, name: str | None = None) -> Self:
        """Add one plugin from a script. Adding a name again replaces it, so a notebook's cell can be rerun.

        A scikit-learn classifier with `predict_proba` needs a `name`. Any other plugin has its own.
        """
        _check_kind(kind)
        if kind == "classifiers" and (hasattr(plugin, "get_params") or not hasattr(plugin, "name")):
            plugin = ScikitLearnClassifier(name or "", plugin)
            if not name:
                raise PluginError("a scikit-learn classifier needs a name", "pass name=...")
        entry = _entry(kind, plugin, SCRIPT)
        if name not in (None, entry.name):
            raise PluginError(f"this plugin is named '{entry.name}', not '{name}'", "leave out name=...")
        for other in self.entries(kind):
            if other.name == entry.name and other.package != SCRIPT:
                raise PluginError(_duplicate(kind, [other, entry]), "give it another name")
        self._added[kind][entry.name] = entry
        del self._entries[kind]
        return self

    def register(self, hooks: object, package: str | None = None) -> None:
        """Add a module or an object whose functions are marked with `rpi_hooks.hookimpl`."""
        package = package or getattr(hooks, "__name__", type(hooks).__name__)
        known = [f"rpi_{kind}" for kind in KINDS]
        options = {name: self._manager.parse_hookimpl_opts(hooks, name) for name in dir(hooks)}
        marked = [mark.get("specname") or name for name, mark in options.items() if mark is not None]
        for name in known:
            if name not in marked and callable(getattr(hooks, name, None)):
                raise PluginError(f"package '{package}' lacks @rpi_hooks.hookimpl on its '{name}'")
        for hook in marked:
            if hook not in known:
                raise PluginError(
                    f"package '{package}' has an unknown hook '{hook}'. {suggestion(hook, known)}"
                )
        if not marked:
            raise PluginError(
                f"package '{package}' has no hook", "mark its functions with @rpi_hooks.hookimpl"
            )
        key = f"{len(self._packages)} {package}"
        self._packages[key] = package
        try:
            self._manager.register(hooks, key)
        except (pluggy.PluginValidationError, ValueError) as error:
            if self._manager.has_plugin(key):
                self._manager.unregister(name=key)
            raise PluginError(f"package '{package}' cannot be registered: {error}") from error
        self._entries.clear()

    def entries(self, kind: str) -> list[Entry]:
        """Everything of one of `KINDS`, in the order of registration."""
        _check_kind(kind)
        if kind not in self._entries:
            entries: list[Entry] = []
            for hook in getattr(self._manager.hook, f"rpi_{kind}").get_hookimpls():
                entries += self._provided(kind, hook.function, self._packages[hook.plugin_name])
            entries += self._added[kind].values()
            for name in dict.fromkeys(entry.name for entry in entries):
                if len(same := [entry for entry in entries if entry.name == name]) > 1:
                    self._fail(_duplicate(kind, same))
            self._entries[kind] = entries
        return self._entries[kind]

    def _provided(self, kind: str, hook: Callable[[], Any], package: str) -> list[Entry]:
        entries, plugins = [], []
        try:
            plugins = list(hook() or ())
        except (Exception, SystemExit) as error:
            if package == OWN_PACKAGE:
                raise
            self._fail(f"rpi_{kind} of package '{package}' failed: {error!r}")
        for plugin in plugins:
            try:
                entries.append(_entry(kind, plugin, package))
            except PluginError as error:
                self._fail(error.cause)
        return entries

    def _fail(self, message: str) -> None:
        if message not in self.failures:
            self.failures.append(message)

    def all(self, kind: str) -> list[Any]:
        """The plugins of a kind. Where a name is taken twice, the first to take it."""
        first: dict[str, Any] = {}
        for entry in self.entries(kind):
            first.setdefault(entry.name, _ready(kind, entry, {}))
        return list(first.values())

    def entry(self, kind: str, name: str) -> Entry:
        same = [entry for entry in self.entries(kind) if entry.name == name]
        if len(same) > 1:
            raise PluginError(_duplicate(kind, same), "rename the later one, or uninstall its package")
        if not same:
            known = ", ".join(entry.name for entry in self.entries(kind))
            left_out = "".join(f" Left out: {failure}." for failure in self.failures)
            raise PluginError(
                f"'{name}' is none of the installed {kind.replace('_', ' ')}.{left_out}",
                f"use one of: {known}",
            )
        return same[0]

    def get(self, kind: str, name: str, options: Mapping[str, Any] | None = None) -> Any:
        """A plugin by name. `options` replace the fields of one that is a dataclass."""
        return _ready(kind, self.entry(kind, name), options or {})


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise PluginError(f"there are no plugins of the kind '{kind}'. {suggestion(str(kind), list(KINDS))}")


def _entry(kind: str, plugin: Any, package: str) -> Entry:
    name = getattr(plugin, "name", None)
    if isinstance(plugin, type):
        fault = f"the class {plugin.__name__}, where an instance of it is needed"
    elif not isinstance(name, str) or not name:
        fault = f"a {type(plugin).__name__} that has no name"
    elif not isinstance(plugin, _PROTOCOLS[kind]):
        fault = f"'{name}', which is no rpi_hooks.{' or '.join(each.__name__ for each in _PROTOCOLS[kind])}"
    else:
        return Entry(name, plugin, package)
    raise PluginError(f"among its {kind.replace('_', ' ')}, package '{package}' has {fault}")


def _ready(kind: str, entry: Entry, options: Mapping[str, Any]) -> Any:
    plugin = with_options(entry.plugin, options)
    if entry.package == OWN_PACKAGE:
        return plugin
    author = f"the {kind.replace('_', ' ').removesuffix('s')} '{entry.name}' of package '{entry.package}'"
    return guarded(kind, plugin, author)


def _duplicate(kind: str, same: list[Entry]) -> str:
    return (
        f"package '{same[-1].package}' names one of its {kind.replace('_', ' ')} '{same[0].name}', "
        f"as package '{same[0].package}' already does"
    )
