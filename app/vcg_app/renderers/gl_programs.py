"""The shaders. They keep to GLSL 1.20, which every desktop driver offers.

Lines are ribbons of triangles because drivers clamp line widths and have no dashes.
"""

from dataclasses import dataclass

from PySide6.QtOpenGL import QOpenGLShader, QOpenGLShaderProgram

from vcg_core.model.errors import VcgError

_GL_FLOAT = 0x1406

_VERTEX_HEAD = """#version 120
uniform vec4 u_right, u_down;  // rows of the matrix to logical pixels
uniform vec4 u_tint;
uniform vec3 u_view;  // logical width and height, and the size of a device pixel
attribute vec3 a_position;
attribute vec4 a_color;
varying vec4 v_color;

vec2 pixel(vec3 point) { return vec2(dot(u_right.xyz, point) + u_right.w,
                                     dot(u_down.xyz, point) + u_down.w); }
vec2 unit(vec2 v) { float size = length(v); return size > 1e-6 ? v / size : vec2(0.0); }
void emit(vec2 at) {
    vec4 color = u_tint.a > 0.0 ? u_tint : a_color;
    v_color = vec4(color.rgb * color.a, color.a);
    gl_Position = vec4(2.0 * at.x / u_view.x - 1.0, 1.0 - 2.0 * at.y / u_view.y, 0.0, 1.0);
}
"""
_FRAGMENT_HEAD = "#version 120\nvarying vec4 v_color;\n"


@dataclass(frozen=True)
class ProgramSource:
    """A shader pair, and where its attributes lie in a vertex, counted in floats."""

    vertex: str
    fragment: str
    stride: int
    attributes: tuple[tuple[str, int, int], ...]  # name, offset, size


PLAIN = ProgramSource(
    "void main() { emit(pixel(a_position)); }",
    "void main() { gl_FragColor = v_color; }",
    stride=7,
    attributes=(("a_position", 0, 3), ("a_color", 3, 4)),
)

RIBBON = ProgramSource(
    """
uniform vec4 u_line;  // half the width, in logical pixels
attribute vec3 a_before, a_after;
attribute vec2 a_side_arc;
varying vec3 v_edge;  // across the line and its half width in device pixels; arc in line widths
void main() {
    vec2 here = pixel(a_position);
    vec2 coming = here - pixel(a_before), going = pixel(a_after) - here;
    vec2 longer = unit(length(coming) > length(going) ? coming : going);
    vec2 along = unit(unit(coming) + unit(going));
    if (dot(along, longer) < 0.6) along = longer;  // a mitre would spike at a sharp turn
    float reach = u_line.x + 0.5 * u_view.z;
    vec2 across = vec2(-along.y, along.x) / max(dot(along, longer), 0.6);
    v_edge = vec3(a_side_arc.x * reach / u_view.z, reach / u_view.z,
                  a_side_arc.y / max(2.0 * u_line.x, 1.0));
    emit(here + across * a_side_arc.x * reach);
}""",
    """
uniform vec4 u_dash;  // where the first dash, its gap, the second dash and its gap end
varying vec3 v_edge;
void main() {
    float at = mod(v_edge.z, u_dash.w);
    float inked = float(at <= u_dash.x || (at >= u_dash.y && at <= u_dash.z));
    gl_FragColor = v_color * inked * clamp(v_edge.y - abs(v_edge.x), 0.0, 1.0);
}""",
    stride=9,
    attributes=(
        ("a_position", 18, 3),
        ("a_color", 21, 4),
        ("a_side_arc", 25, 2),
        ("a_before", 0, 3),
        ("a_after", 36, 3),
    ),
)

SPRITE = ProgramSource(
    """
uniform vec4 u_sprite;  // corner and size in the texture
attribute vec4 a_offset_corner;
attribute vec3 a_towards;
varying vec2 v_texel;
void main() {
    vec2 along = length(a_towards) == 0.0 ? vec2(1.0, 0.0)
        : unit(vec2(dot(u_right.xyz, a_towards), dot(u_down.xyz, a_towards)));
    v_texel = u_sprite.xy + a_offset_corner.zw * u_sprite.zw;
    emit(pixel(a_position) + along * a_offset_corner.x
         + vec2(-along.y, along.x) * a_offset_corner.y);
}""",
    """
uniform sampler2D u_atlas;
varying vec2 v_texel;
void main() { gl_FragColor = v_color * texture2D(u_atlas, v_texel); }""",
    stride=14,
    attributes=(
        ("a_position", 0, 3),
        ("a_color", 3, 4),
        ("a_offset_corner", 7, 4),
        ("a_towards", 11, 3),
    ),
)


class OpenGlError(VcgError):
    """The driver cannot draw our views."""


class Program:
    """A linked shader pair in the current context."""

    def __init__(self, source: ProgramSource) -> None:
        self._source = source
        self._program = program = QOpenGLShaderProgram()
        self._uniforms: dict[str, int] = {}
        stages = QOpenGLShader.ShaderTypeBit
        program.addCacheableShaderFromSourceCode(stages.Vertex, _VERTEX_HEAD + source.vertex)
        program.addCacheableShaderFromSourceCode(stages.Fragment, _FRAGMENT_HEAD + source.fragment)
        for location, (name, _, _) in enumerate(source.attributes):
            program.bindAttributeLocation(name, location)
        if not program.link():
            raise OpenGlError(f"The graphics driver refused a shader: {program.log()}")

    def bind(self) -> None:
        """Use this program for the next draw calls."""
        self._program.bind()
        for location in range(len(self._source.attributes)):
            self._program.enableAttributeArray(location)

    def release(self) -> None:
        """Undo `bind`."""
        for location in range(len(self._source.attributes)):
            self._program.disableAttributeArray(location)
        self._program.release()

    def read_bound_buffer(self) -> None:
        """Point the attributes into the vertex buffer that is bound."""
        stride_bytes = 4 * self._source.stride
        for location, (_, offset, size) in enumerate(self._source.attributes):
            self._program.setAttributeBuffer(location, _GL_FLOAT, 4 * offset, size, stride_bytes)

    def set(self, name: str, *values: float) -> None:
        """Set a vector uniform."""
        if name not in self._uniforms:
            self._uniforms[name] = self._program.uniformLocation(name)
        self._program.setUniformValue(self._uniforms[name], *map(float, values))
