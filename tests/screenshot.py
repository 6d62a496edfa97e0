"""Takes the README's picture of the workbench, and saves it under the name that is given."""

import sys
import tempfile

from browsing import User, chromium
from serving import Workbench

with tempfile.TemporaryDirectory() as folder, Workbench(folder) as workbench, chromium() as browser:
    user = User(browser)
    browser.get(workbench.address)
    for words in ("2 Scenario", "Han et al., base case"):
        user.presses(words)
    user.types("Currency", "EUR")
    for words in ("Save, and go on", "Run"):
        user.presses(words)
    user.sees("Recommended")
    user.types("Inspect every", "2 weeks")
    user.resizes(1240, 900)
    browser.execute_script("scrollTo(0, 0); document.documentElement.style.overflow = 'hidden'")
    browser.save_screenshot(sys.argv[1])
