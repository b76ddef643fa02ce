import numpy as np
from numpy.typing import NDArray

class Sensing:
    order: NDArray[np.intp]
