"""The feed pump: the paper's curves, moved to the duty point by the affinity laws."""

import numpy as np

from heliotwin.arrays import Floats

# Table 4, highest power first, at 2,900 rpm. The paper gives no units and omits the efficiency's
# constant: flow is taken in l/s, efficiency in per mille, and that constant as 0.
_HEAD_M = (-0.2679, 0.3338, -1.308, 84.59)
_EFFICIENCY_PER_MILLE = (1.5, -26.03, 180.10, 0.0)

_FLOW_L_S = np.linspace(0.5, 6.8, 127)
_EFFICIENCY = np.polyval(_EFFICIENCY_PER_MILLE, _FLOW_L_S) / 1000
# Flow over √head is the same at every speed, so it names a point of the curve.
_DUTY = _FLOW_L_S / np.sqrt(np.polyval(_HEAD_M, _FLOW_L_S))


def pump_efficiency(flow_l_s: Floats, head_m: Floats) -> Floats:
    """Of the paper's pump, at the speed that gives this flow against this head."""
    return np.interp(flow_l_s / np.sqrt(head_m), _DUTY, _EFFICIENCY)
