"""Policy objects. They decide and describe themselves, and hold no mathematics."""

from sparetwin.policies import extensions as extensions  # defining a policy enters it in BUILT_IN
from sparetwin.policies import flowchart as flowchart
from sparetwin.policies import repairs as repairs
