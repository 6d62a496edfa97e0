"""Policy objects. They decide and describe themselves, and hold no mathematics."""

# Defining a policy enters it in BUILT_IN. The order is that in which policies are listed.
from sparetwin.policies import extensions as extensions
from sparetwin.policies import flowchart as flowchart
from sparetwin.policies import repairs as repairs

# isort: split
from sparetwin.policies import calendar as calendar
from sparetwin.policies import threshold as threshold

# isort: split
from sparetwin.policies import level_table as level_table
