"""The public plugin API: everything that a part, a preset or a problem suite may import."""

from cutplane.plugin.blocks import Cuts, TakesBlocks
from cutplane.plugin.cut import Cut
from cutplane.plugin.hookspecs import API_VERSION, hookimpl
from cutplane.plugin.loading import PluginWarning
from cutplane.plugin.method import Method
from cutplane.plugin.options import option
from cutplane.plugin.parts import (
    Confirms,
    CutRule,
    Cutting,
    Localizer,
    Pruner,
    Pruning,
    Querying,
    QueryRule,
    Schedule,
    Scheduling,
    Selection,
    Selector,
    Stopping,
    StoppingRule,
    Summing,
    SumRule,
)
from cutplane.plugin.program import Pencil, Program
from cutplane.plugin.regions import (
    AsksForRoom,
    HasAim,
    HasDiameter,
    HasEstimate,
    HasLevel,
    HasVertices,
    HasVolume,
    HasWeights,
    KeepsCuts,
    Region,
)
from cutplane.plugin.registry import Registry
from cutplane.plugin.run import Constraints, Run, prefer, require
from cutplane.plugin.table import CutTable, Settles
from cutplane.plugin.terms import TermModels
from cutplane.problem import MethodError
from cutplane.problem.arrays import Indices, Matrix, MutableIndices, MutableMatrix, MutableVector, Vector
from cutplane.problem.compiler import kernel

__all__ = [
    "API_VERSION",
    "AsksForRoom",
    "Confirms",
    "Constraints",
    "Cut",
    "CutRule",
    "CutTable",
    "Cuts",
    "Cutting",
    "HasAim",
    "HasDiameter",
    "HasEstimate",
    "HasLevel",
    "HasVertices",
    "HasVolume",
    "HasWeights",
    "Indices",
    "KeepsCuts",
    "Localizer",
    "Matrix",
    "Method",
    "MethodError",
    "MutableIndices",
    "MutableMatrix",
    "MutableVector",
    "Pencil",
    "PluginWarning",
    "Program",
    "Pruner",
    "Pruning",
    "QueryRule",
    "Querying",
    "Region",
    "Registry",
    "Run",
    "Schedule",
    "Scheduling",
    "Selection",
    "Selector",
    "Settles",
    "Stopping",
    "StoppingRule",
    "SumRule",
    "Summing",
    "TakesBlocks",
    "TermModels",
    "Vector",
    "hookimpl",
    "kernel",
    "option",
    "prefer",
    "require",
]
