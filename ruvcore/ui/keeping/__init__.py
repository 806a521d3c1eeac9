"""Keeping a visitor's work through reloads and closed tabs, and forgetting it on request.

``store`` holds each tab's work under a random key. tab.js keeps that key in the browser. ``visit``
connects the two at the start of each run, and ``dialogs`` asks before any work is thrown away.
"""
