"""The shipped parts and presets, registered as any plugin's are."""

from cutplane.builtin.cut_rules.central import Central
from cutplane.builtin.cut_rules.deep import Deep
from cutplane.builtin.cut_rules.pool import Pool
from cutplane.builtin.localizers.central_path.part import CentralPath
from cutplane.builtin.localizers.dual_simplex.part import DualSimplex
from cutplane.builtin.localizers.ellipsoid.region import Ellipsoid
from cutplane.builtin.localizers.multi_cut.part import MultiCut
from cutplane.builtin.localizers.proximal.part import Proximal
from cutplane.builtin.localizers.refit.region import Refit
from cutplane.builtin.localizers.simplex.region import Simplex
from cutplane.builtin.pruners.no_pruning import NoPruning
from cutplane.builtin.pruners.vertex_test import VertexTest
from cutplane.builtin.query_rules.center import Center
from cutplane.builtin.query_rules.in_out import InOut
from cutplane.builtin.schedules.doubling import Doubling
from cutplane.builtin.schedules.own_schedule import OwnSchedule
from cutplane.builtin.schedules.periodic import Periodic
from cutplane.builtin.selectors.deepest import Deepest
from cutplane.builtin.selectors.first_residual import FirstResidual
from cutplane.builtin.selectors.max_residual import MaxResidual
from cutplane.builtin.selectors.round_robin import RoundRobin
from cutplane.builtin.selectors.several_cuts import SeveralCuts
from cutplane.builtin.selectors.working_set import WorkingSet
from cutplane.builtin.stopping_rules.edge_length import EdgeLength
from cutplane.builtin.stopping_rules.gap import Gap
from cutplane.builtin.stopping_rules.volume import Volume
from cutplane.builtin.sum_rules.models import Models
from cutplane.builtin.sum_rules.no_models import NoModels
from cutplane.plugin import CutRule, Localizer, Pruner, QueryRule, Schedule, Selector, StoppingRule, SumRule, hookimpl

__all__ = [
    "Center",
    "Central",
    "CentralPath",
    "Deep",
    "Deepest",
    "Doubling",
    "DualSimplex",
    "EdgeLength",
    "Ellipsoid",
    "FirstResidual",
    "Gap",
    "InOut",
    "MaxResidual",
    "Models",
    "MultiCut",
    "NoModels",
    "NoPruning",
    "OwnSchedule",
    "Periodic",
    "Pool",
    "Proximal",
    "Refit",
    "RoundRobin",
    "SeveralCuts",
    "Simplex",
    "VertexTest",
    "Volume",
    "WorkingSet",
]

cutplane_api = 1


@hookimpl
def cutplane_localizers() -> dict[str, type[Localizer]]:
    return {
        "simplex": Simplex,
        "ellipsoid": Ellipsoid,
        "refit": Refit,
        "proximal": Proximal,
        "multi-cut": MultiCut,
        "dual-simplex": DualSimplex,
        "central-path": CentralPath,
    }


@hookimpl
def cutplane_selectors() -> dict[str, type[Selector]]:
    return {
        "max-residual": MaxResidual,
        "first-residual": FirstResidual,
        "round-robin": RoundRobin,
        "working-set": WorkingSet,
        "deepest": Deepest,
        "several-cuts": SeveralCuts,
    }


@hookimpl
def cutplane_pruners() -> dict[str, type[Pruner]]:
    return {"no-pruning": NoPruning, "vertex-test": VertexTest}


@hookimpl
def cutplane_cut_rules() -> dict[str, type[CutRule]]:
    return {"central": Central, "deep": Deep, "pool": Pool}


@hookimpl
def cutplane_query_rules() -> dict[str, type[QueryRule]]:
    return {"center": Center, "in-out": InOut}


@hookimpl
def cutplane_schedules() -> dict[str, type[Schedule]]:
    return {"own-schedule": OwnSchedule, "periodic": Periodic, "doubling": Doubling}


@hookimpl
def cutplane_sum_rules() -> dict[str, type[SumRule]]:
    return {"models": Models, "no-models": NoModels}


@hookimpl
def cutplane_stopping_rules() -> dict[str, type[StoppingRule]]:
    return {"edge-length": EdgeLength, "volume": Volume, "gap": Gap}


@hookimpl
def cutplane_methods() -> dict[str, str]:
    return {
        "max": "simplex+max-residual+no-pruning+central+edge-length(tol=1e-6)+volume(per_axis=1e-12)",
        "first": "max+first-residual",
        "max-act": "max+vertex-test",
        "first-act": "first+vertex-test",
        "els": "max+ellipsoid",
        "default": "simplex+working-set+no-pruning+pool+gap",
    }
