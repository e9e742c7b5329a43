"""The simulated scopes by name."""

from collections.abc import Iterable
from dataclasses import dataclass

from sim_instruments import SimulatorError
from sim_instruments.faults import FaultPlan
from sim_instruments.inputs import Inputs
from sim_instruments.scopes.equivalent_time import EquivalentTimeScope
from sim_instruments.scopes.fronts import Front, PrologixFront, SocketFront, VicpFront
from sim_instruments.scopes.instrument import Instrument
from sim_instruments.scopes.keysight import Keysight
from sim_instruments.scopes.lecroy import LeCroy
from sim_instruments.scopes.rigol import RigolDho, RigolDs1000z
from sim_instruments.scopes.server import SimulatedScope, check_fault
from sim_instruments.scopes.siglent import Siglent, SiglentHd
from sim_instruments.scopes.tektronix_models import TektronixMdo, TektronixMso, TektronixTds


@dataclass(frozen=True)
class _Model:
    description: str
    instrument: type[Instrument]
    front: type[Front] = SocketFront
    options: str = ""


_MODELS = {
    "keysight": _Model("Keysight InfiniiVision DSOX3024T", Keysight),
    "keysight-gpib": _Model("the Keysight on GPIB, behind a Prologix adapter", Keysight, PrologixFront),
    "tektronix": _Model("Tektronix 6 Series MSO64", TektronixMso),
    "tektronix-mdo": _Model("Tektronix MDO3024", TektronixMdo),
    "tektronix-tds": _Model("Tektronix TDS2024B", TektronixTds),
    "rigol": _Model("Rigol DS1054Z", RigolDs1000z),
    "rigol-dho": _Model("Rigol DHO802", RigolDho),
    "siglent": _Model("Siglent SDS2104X Plus", Siglent),
    "siglent-hd": _Model("Siglent SDS824X HD", SiglentHd),
    "lecroy": _Model("Teledyne LeCroy WaveRunner 8254", LeCroy),
    "lecroy-vicp": _Model("the LeCroy over VICP, on port 1861", LeCroy, VicpFront),
    "equivalent-time": _Model(
        "a 501-point equivalent-time scope on GPIB, behind a Prologix adapter",
        EquivalentTimeScope,
        PrologixFront,
        ",profile=echobench-sim",
    ),
}
SCOPES = {name: model.description for name, model in _MODELS.items()}


def start_scope(
    name: str, inputs: Inputs, *, faults: Iterable[str] = (), outage: float = 2.0
) -> SimulatedScope:
    """Start a scope on the bench's cables. `outage` is for how many real seconds a fault keeps it away."""
    if name not in _MODELS:
        raise SimulatorError(f"There is no simulated scope named {name!r}. Choose from {', '.join(SCOPES)}.")
    faults = list(faults)
    for fault in faults:
        check_fault(fault.partition("@")[0])
    model = _MODELS[name]
    return SimulatedScope(model.instrument(inputs, FaultPlan(faults), outage), model.front, model.options)
