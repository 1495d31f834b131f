"""The robust form as release 2 had it. The fluxes of a solution that it stored come from the form that it solved."""

from vemcore.forms.cells import Cells
from vemcore.methods.robust import Robust


class RobustOfRelease2(Robust):
    refined_data = ("source",)
    flow_correction = "divergence"

    def share_of_tau(self, cells: Cells) -> float:
        return 1

    def weak_inflow(self, cells: Cells) -> bool:
        return False
