"""Learn: short lessons, one at a time, and a simulator to play with."""

from ruvcore.ui.common import shell
from ruvcore.ui.learn.course import LESSONS, SIMULATOR
from ruvcore.ui.learn.lesson import navigation, show
from ruvcore.ui.learn.simulator import simulator

shell.enter()
lessons = [*LESSONS[: SIMULATOR - 1], None, *LESSONS[SIMULATOR - 1 :]]
number = navigation([lesson.short if lesson else "Simulator" for lesson in lessons])
if lesson := lessons[number - 1]:
    show(lesson)
else:
    simulator()
