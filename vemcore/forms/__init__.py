"""The discrete forms, each on a batch of like cells. A new one subclasses `LocalForm` and is listed here."""

from vemcore.forms.local import LocalForm
from vemcore.forms.paper import PaperForm
from vemcore.forms.robust import RobustForm

FORMS: dict[str, type[LocalForm]] = {"robust": RobustForm, "paper": PaperForm, "printed": PaperForm}
