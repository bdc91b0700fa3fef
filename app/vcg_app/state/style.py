"""Re-exports the style of a view."""

from vcg_app.state.viewing import ColorBy, Dash, LineStyle, MarkerShape, ThemeName, ViewStyle

__all__ = ["ColorBy", "Dash", "LineStyle", "MarkerShape", "ThemeName", "ViewStyle"]
