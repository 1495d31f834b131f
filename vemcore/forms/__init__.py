"""The discrete equations, a batch of cells at a time.

It offers `options`, and `discretisation.Discretisation`: the local matrices and boundary terms of a problem.
`transient` has them in time.
`robust` and `paper` are the two forms, and `printed` varies the second. A third is a file beside them with a subclass
of `LocalForm`, a line in `FORMS` below, and its name in `options.PRESETS`.
"""

from vemcore.forms.local import LocalForm
from vemcore.forms.options import Options
from vemcore.forms.paper import PaperForm
from vemcore.forms.printed import PrintedChoices
from vemcore.forms.robust import RobustForm

FORMS: dict[str, type[LocalForm]] = {"robust": RobustForm, "paper": PaperForm, "printed": PrintedChoices}


def form_for(options: Options) -> type[LocalForm]:
    return PrintedChoices if options.varies_the_paper else FORMS[options.preset]
