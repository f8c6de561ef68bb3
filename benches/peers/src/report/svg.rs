//! What the charts share.

// The background is transparent, and these are mid-tones that read on white and on black.
pub const INK: &str = "#768390";
pub const OURS: &str = "#2f81f7";
pub const THEIRS: &str = "#9aa4af";

pub fn document(width: usize, height: usize, title: &str, body: &str) -> String {
    let heading = text(0, 16, r#" font-size="14" font-weight="600""#, title);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" role=\"img\" font-family=\"system-ui, sans-serif\" \
         font-size=\"12\" fill=\"{INK}\">\n<title>{title}</title>\n{heading}{body}</svg>\n"
    )
}

pub fn text(x: usize, y: usize, attributes: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x=\"{x}\" y=\"{y}\"{attributes}>{content}</text>\n")
}
