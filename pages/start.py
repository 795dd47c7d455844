"""The first screen: what Mouthmap does, a fitted mouth, and four ways in."""

from components.start_page.welcome import offer_ways_in, show_example
from components.widgets.frame import page

with page("From probing to a map of the mouth"):
    offer_ways_in()
    show_example()
