"""The built-in entries of the Inversion menu. They come through the same hook as anyone's."""

from rpi_plugin.host.actions.decisions import DECIDING
from rpi_plugin.host.actions.exports import EXPORTING
from rpi_plugin.host.actions.running import RUNNING
from rpi_plugin.host.actions.scene import LINKED_VIEWS, SCENE
from rpi_plugin.host.actions.studies import EDITING, OPENING

# The menu draws a line between these.
GROUPS = (OPENING, (*EDITING, *RUNNING), LINKED_VIEWS, SCENE, DECIDING, EXPORTING)
MENU_ACTIONS = tuple(action for group in GROUPS for action in group)
