"""Private: the journal, and the state that it can roll back. The public names are in speedpy."""

# Adoption and these modules call one another; importing them here puts their rules in place.
from speedpy.rollback import conversion as conversion
from speedpy.rollback import kinds as kinds
