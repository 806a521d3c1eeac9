"""Former names of what is in ``ruvcore.io.matching``."""

from ruvcore.io.matching import Offer, spelling_offers
from ruvcore.io.matching import accept_offers as accepted
from ruvcore.io.matching import apply_offer as with_changes

__all__ = ["Offer", "accepted", "spelling_offers", "with_changes"]
