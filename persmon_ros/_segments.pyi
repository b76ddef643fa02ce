import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

def nearest(places: _Floats, starts: _Floats, ends: _Floats) -> tuple[_Floats, _Floats]: ...
