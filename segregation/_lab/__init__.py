"""What the notebooks need beyond the public interface. It may change with them in any release."""

import logging

# On a new machine matplotlib may announce its font cache, which would become a notebook's output.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
