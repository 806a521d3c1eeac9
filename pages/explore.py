"""Explore: the study before and after a correction, with the sliders that set it."""

import streamlit as st

from ruvcore.diagnostics.verdict import verdict_of
from ruvcore.ui.common import needs, pictures, settings, shell, state, suggesting, widgets
from ruvcore.ui.explore import component, panels
from ruvcore.ui.explore.live import LivePlots

shell.enter()

# The containers are made first and always, so that no part is mounted again when another appears.
welcome = st.container(horizontal=True, vertical_alignment="center", key="welcome")
side, main = st.container(key="explore").columns([1, 3.8], gap="medium")
heading = main.container(horizontal=True, vertical_alignment="center", key="heading")
messages, plots, remarks, display, details = (
    main.container(key=key) for key in ("messages", "plots", "remarks", "display", "details")
)
backstage = st.container(key="backstage")

with backstage:
    component.load_assets()
if state.demo() is not None:
    with welcome:
        panels.welcome()
with heading:
    with st.container(key="study-name"):
        widgets.heading()
    colour = pictures.colour_choice(compact=True)
with display:
    options = pictures.display_choices(colour)
with side.container(key="method-choices"):
    wants_suggestion = settings.method_choices()
with side.container():
    live = LivePlots(options)
with side:
    live.draw_sliders()

verdict = None
with messages:
    if wants_suggestion:
        suggesting.apply_suggestion()
    suggesting.suggestion_reason()
    with widgets.progress_bar() as progress, widgets.busy("Correcting and clustering"):
        with widgets.errors_shown():
            if needs.can_run(state.recipe()):
                verdict = verdict_of(state.study(), state.full_recipe(), progress)
        with plots:
            live.draw_results(verdict, progress)

if verdict is not None:
    with remarks:
        panels.remarks(state.full_recipe(), verdict)
    with details:
        panels.details(state.full_recipe(), options.axes)
with backstage:
    live.serve_frames()
