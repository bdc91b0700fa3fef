"""The main window: wires the panels, menus and jobs together."""
