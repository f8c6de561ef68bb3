//! A generator matrix as people type one, or as `info --json --generator` wrote it.

use serde::Deserialize;
use subspace_ec::{Code, limits::MAX_GENERATOR_ENTRIES};

/// The error names the place and the rule broken.
type Result<T> = std::result::Result<T, String>;

pub fn parse(bytes: &[u8]) -> Result<Code> {
    // A matrix is ASCII, so bytes of an unknown code page can only be in comments.
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    if text.contains('\0') {
        return Err(
            "it has zero bytes: save it as UTF-8, or as UTF-16 with a byte order mark".into()
        );
    }
    let text = text.replace(['\u{FEFF}', '\u{200B}', '\u{1A}'], "").replace("\r\n", "\n");
    let json = as_json(&text).or_else(|| as_json(&fenced(&text)?));
    json.map_or_else(|| from_typed(&text), |json| from_json(&json))
}

/// From its opening brace, if only comments come before that, with its lines where they were.
fn as_json(text: &str) -> Option<String> {
    let is_blank = |line: &&str| without_comment(line).trim().is_empty() && !line.contains("```");
    let skipped = text.lines().take_while(is_blank).count();
    let rest = text.splitn(skipped + 1, '\n').nth(skipped)?;
    rest.trim_start().starts_with('{').then(|| "\n".repeat(skipped) + rest)
}

/// The only code block of some Markdown, with its lines where they were. Of two, neither is chosen.
fn fenced(text: &str) -> Option<String> {
    let fence = ["```", "~~~"].into_iter().find(|fence| text.contains(fence))?;
    let [before, block, _] = text.split(fence).collect::<Vec<_>>()[..] else { return None };
    let block = block.trim_start_matches(|c: char| c.is_alphanumeric() || "`~ ".contains(c));
    Some("\n".repeat(before.matches('\n').count()) + block)
}

fn from_rows(q: u32, b: usize, rows: &[Vec<u16>]) -> Result<Code> {
    Code::from_generator(q, b, rows).map_err(|error| match rows.first().map(Vec::len) {
        Some(columns) if columns < rows.len() => format!(
            "{error}; with {} rows and {columns} columns it looks transposed: a generator has a row \
             for each data symbol, and a column for each stored symbol",
            rows.len()
        ),
        _ => error.to_string(),
    })
}

#[derive(Deserialize)]
struct Info {
    spec: Option<String>,
    q: u32,
    modulus: Option<u32>,
    b: usize,
    generator: Option<Vec<Vec<u16>>>,
}

fn from_json(text: &str) -> Result<Code> {
    let info: Info = serde_json::from_str(text).map_err(|error| error.to_string())?;
    let rows = info.generator.ok_or("no key `generator`: use info --json --generator")?;
    let code = from_rows(info.q, info.b, &rows)?;
    if let Some(other) = info.modulus.filter(|&modulus| modulus != code.modulus()) {
        return Err(format!("modulus {other}: GF({}) has the modulus {}", info.q, code.modulus()));
    }
    let named: Option<Code> = info.spec.and_then(|spec| spec.parse().ok());
    let code =
        laid_out(code, named.as_ref().is_some_and(|it| it.to_string().contains("layout=packed")))?;
    // Under its own name, a code has its theorems.
    Ok(named.filter(|named| *named == code).unwrap_or(code))
}

fn laid_out(code: Code, is_packed: bool) -> Result<Code> {
    let code = if is_packed { format!("{code},layout=packed").parse() } else { Ok(code) };
    code.map_err(|error| error.to_string())
}

/// What lines such as `q=4` have said.
#[derive(Default)]
struct Settings {
    q: Option<u32>,
    b: Option<u32>,
    is_packed: bool,
}

fn from_typed(text: &str) -> Result<Code> {
    let lines = text.split(['\n', '\r']).map(without_comment).zip(1_usize..);
    let lines =
        lines.filter(|(line, _)| !line.chars().all(|c| is_separator(c) || "|]-+=:".contains(c)));
    let is_setting =
        |line: &str| line.trim_start_matches(is_separator).starts_with(char::is_alphabetic);
    let on_line = |number: usize| move |reason: String| format!("line {number}: {reason}");
    let mut settings = Settings::default();
    for (line, number) in lines.clone().filter(|(line, _)| is_setting(line)) {
        settings.read(line).map_err(on_line(number))?;
    }
    let lines = lines.filter(|(line, _)| !is_setting(line));
    // Semicolons part the rows of a matrix on one line, and otherwise the entries.
    let row_ends: &[char] = if lines.clone().count() == 1 { &[']', ';'] } else { &[']'] };
    let typed = lines.flat_map(|(line, number)| line.split(row_ends).map(move |row| (row, number)));
    let typed = typed.filter(|(row, _)| words(row).next().is_some());
    refuse_blank_cells(typed.clone())?;
    let mut rows: Vec<Vec<u16>> = Vec::new();
    for (row, number) in typed {
        settings.push_row(row, &mut rows).map_err(on_line(number))?;
    }
    let code = from_rows(settings.q.unwrap_or(2), settings.b.unwrap_or(1) as usize, &rows)?;
    laid_out(code, settings.is_packed)
}

/// To skip a blank cell would move the rest of its row into other columns. A column that is blank
/// in every row only spaces the others out.
fn refuse_blank_cells<'a>(rows: impl Iterator<Item = (&'a str, usize)> + Clone) -> Result<()> {
    // What stands before an opening bracket parts rows, not cells.
    let rows = rows.map(|(row, line)| (row.rsplit('[').next().unwrap_or(row), line));
    for divider in [',', ';', '&', '\t', '|'] {
        let cells = |row: &'a str| row.split(divider).map(|cell| words(cell).next().is_some());
        let widths = rows.clone().map(|(row, _)| cells(row).count());
        let width = widths.clone().max().unwrap_or(0);
        // People also indent and align with these, so they part cells only in a full table.
        if matches!(divider, '\t' | '|') && widths.min() != Some(width) {
            continue;
        }
        let mut has_entries = vec![false; width];
        for (row, _) in rows.clone().filter(|(row, _)| row.contains(divider)) {
            has_entries.iter_mut().zip(cells(row)).for_each(|(any, is_filled)| *any |= is_filled);
        }
        for (row, line) in rows.clone() {
            if let Some(at) =
                cells(row).zip(&has_entries).position(|(is_filled, &any)| any && !is_filled)
            {
                let rule = "but its column has entries in other rows; write 0 for a zero";
                return Err(format!("line {line}: cell {} is blank, {rule}", at + 1));
            }
        }
    }
    Ok(())
}

fn without_comment(line: &str) -> &str {
    // A spreadsheet's failed cell, such as #REF!, must not hide its row.
    if ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#VALUE!"].iter().any(|e| line.contains(e)) {
        return line;
    }
    ["#", "//", "%", "```"].iter().fold(line, |line, mark| line.split(mark).next().unwrap_or(line))
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",;[()&\\\"'".contains(c)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|word| !word.is_empty())
}

fn quoted(text: &str) -> String {
    format!("`{}`", text.trim().chars().take(40).collect::<String>().escape_debug())
}

impl Settings {
    fn read(&mut self, line: &str) -> Result<()> {
        let plain = line.to_lowercase().replace(['=', ':'], " ");
        let mut words = words(&plain);
        while let Some(key) = words.next() {
            let value = words.next();
            if (key, value) == ("layout", Some("packed")) {
                self.is_packed = true;
                continue;
            }
            let (setting, value) = match (key, value.map(str::parse)) {
                ("q" | "gf", Some(Ok(value))) => (&mut self.q, value),
                ("b", Some(Ok(value))) => (&mut self.b, value),
                _ => {
                    let rule = "expected numbers, q=N or b=N; a comment starts with #";
                    return Err(format!("{}: {rule}", quoted(line)));
                }
            };
            if let Some(earlier) = setting.replace(value).filter(|&earlier| earlier != value) {
                return Err(format!("{key} is {value} here, but {earlier} above"));
            }
        }
        Ok(())
    }

    fn push_row(&mut self, text: &str, rows: &mut Vec<Vec<u16>>) -> Result<()> {
        let mut row = Vec::new();
        let nodes = text.split('|').filter(|node| words(node).next().is_some());
        let has_bars = nodes.clone().count() > 1;
        for (node, entries) in nodes.enumerate() {
            let start = row.len();
            words(entries).try_for_each(|word| self.push_entries(word, &mut row))?;
            let width = (row.len() - start) as u32;
            if has_bars && *self.b.get_or_insert(width) != width {
                let b = self.b.unwrap_or(width);
                return Err(format!("node {node} has {width} entries, but b is {b}"));
            }
        }
        match rows.first() {
            _ if row.is_empty() => return Ok(()),
            Some(first) if first.len() != row.len() => {
                return Err(format!(
                    "the row has {} entries, but the first has {}",
                    row.len(),
                    first.len()
                ));
            }
            _ if (rows.len() + 1) * row.len() > MAX_GENERATOR_ENTRIES => {
                return Err(format!(
                    "the matrix is past the limit of {MAX_GENERATOR_ENTRIES} entries"
                ));
            }
            _ => rows.push(row),
        }
        Ok(())
    }

    /// Where every element is one digit, digits may be run together.
    fn push_entries(&self, word: &str, row: &mut Vec<u16>) -> Result<()> {
        let q = self.q.unwrap_or(2);
        let is_digits = word.bytes().all(|byte| byte.is_ascii_digit());
        // Numerical tools write 1 as 1.0 or 1e+00.
        let number = word.parse().ok().filter(|n: &f64| *n >= 0.0 && n.fract() == 0.0);
        let digits = if is_digits { Some(word.into()) } else { number.map(|n| n.to_string()) };
        let digits: String =
            digits.ok_or_else(|| format!("{} is not a whole number from 0 up", quoted(word)))?;
        let width = if q <= 10 && is_digits { 1 } else { digits.len() };
        for start in (0..digits.len()).step_by(width) {
            let entry =
                digits[start..start + width].parse().ok().filter(|&e| u32::from(e) < q.max(2));
            let advice =
                if self.q.is_none() { "; name the field on a line such as q=256" } else { "" };
            row.push(
                entry.ok_or_else(|| {
                    format!("{} is not an element of GF({q}){advice}", quoted(word))
                })?,
            );
        }
        Ok(())
    }
}
