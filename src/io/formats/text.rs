//! Reads a file within the size limit, and decodes it whichever way Unicode was saved.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::string::FromUtf8Error;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::model::{Error, limits};

/// Reads a text file in UTF-8 or UTF-16, with or without a byte-order mark.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let bytes = read_bytes(path)?;
    // Plain UTF-8 needs no second copy.
    let plain = if unicode_form(&bytes).is_none() {
        String::from_utf8(bytes).map_err(FromUtf8Error::into_bytes)
    } else {
        Err(bytes)
    };
    plain.or_else(|bytes| decode(&bytes)).map_err(|error| error.in_file(path))
}

/// Passes a text file on piece by piece, without holding it. Bytes that are not text become U+FFFD.
pub(super) fn stream(path: &Path, mut take: impl FnMut(&str)) -> Result<(), Error> {
    const PIECE: usize = 1 << 16;
    let failed = |source| Error::io(path, source);
    let mut file = BufReader::with_capacity(PIECE, File::open(path).map_err(failed)?);
    let (encoding, _) = unicode_form(file.fill_buf().map_err(failed)?).unwrap_or((UTF_8, 0));
    let (mut decoder, mut piece) = (encoding.new_decoder_with_bom_removal(), String::with_capacity(PIECE));
    while let bytes @ [_, ..] = file.fill_buf().map_err(failed)? {
        let (_, used, _) = decoder.decode_to_string(bytes, &mut piece, false);
        file.consume(used);
        take(&piece);
        piece.clear();
    }
    Ok(())
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let failed = |source| Error::io(path, source);
    let file = File::open(path).map_err(failed)?;
    let mut bytes = Vec::new();
    let stated = file.metadata().map_err(failed)?.len();
    if stated <= limits::FILE_BYTES {
        bytes.reserve(stated as usize);
        // A pipe states no size.
        file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    }
    if stated.max(bytes.len() as u64) > limits::FILE_BYTES {
        return Err(Error::invalid("", limits::too_large("the file")).in_file(path));
    }
    Ok(bytes)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    let (encoding, mark) = unicode_form(bytes).unwrap_or((UTF_8, 0));
    decode_as(encoding, &bytes[mark..])
}

pub(crate) fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Error> {
    let (text, is_damaged) = encoding.decode_without_bom_handling(bytes);
    if is_damaged {
        let line = 1 + text.chars().take_while(|&c| c != char::REPLACEMENT_CHARACTER).filter(|&c| c == '\n').count();
        let cause = format!("the text is not in the {} encoding; save the file as UTF-8", encoding.name());
        return Err(Error::invalid(format!("line {line}"), cause));
    }
    Ok(text.into_owned())
}

/// The encoding that the first bytes show, and the length of its byte-order mark.
pub(crate) fn unicode_form(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_form_of_unicode_gives_the_same_text() {
        for text in ["{\"Paraná\"}", "\u{feff}{\"Paraná\"}"] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).unwrap(), "{\"Paraná\"}");
            }
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        assert!(decode(b"a\nParan\xe1\n").unwrap_err().to_string().starts_with("line 2: the text is not in the UTF-8"));
    }
}
