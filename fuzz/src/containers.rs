//! Taking the binary formats apart and putting them together again, as their pages in `docs` say.

use crate::sample::Parts;

/// Of a chunk: its thread, its instructions, its next address, four sections and its digest.
const CHUNK_PARTS: usize = 8;

fn number(mut value: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    bytes.split_off(..count).unwrap()
}

fn take_number(bytes: &mut &[u8]) -> usize {
    let digits = take(bytes, bytes.iter().position(|&byte| byte < 0x80).unwrap() + 1);
    digits.iter().rfold(0, |value, digit| value << 7 | usize::from(digit & 0x7f))
}

fn section(content: &[u8]) -> Vec<u8> {
    let frame = zstd::bulk::compress(content, 1).unwrap();
    [number(content.len()), number(frame.len()), frame].concat()
}

fn take_section(bytes: &mut &[u8]) -> Vec<u8> {
    let [_, length] = [(); 2].map(|()| take_number(bytes));
    zstd::decode_all(take(bytes, length)).unwrap()
}

fn checksum(bytes: &[u8]) -> Vec<u8> {
    crc32fast::hash(bytes).to_le_bytes().to_vec()
}

/// The header, the catalog before and after its list of chunks, and then each chunk's parts.
pub(crate) fn unpack_trace(file: &[u8]) -> Parts {
    let (body, trailer) = file.split_at(file.len() - 20);
    let length = u64::from_le_bytes(*trailer.first_chunk().unwrap()) as usize;
    let (mut chunks, mut stored) = body.split_at(body.len() - length);
    let (header, catalog) = (take(&mut chunks, 12), take_section(&mut stored));
    let (mut version, rest) = (header[8], &mut catalog.as_slice());
    if version == 5 {
        version = take_number(rest) as u8;
        let names = take_number(rest);
        take(rest, names);
    }
    (0..u8::from(version > 1)).for_each(|_| _ = take_number(rest));
    for _ in 0..if version > 2 { take_number(rest) } else { 0 } {
        (0..3 * take_number(rest)).for_each(|_| _ = take_number(rest));
    }
    let mut parts =
        vec![header.to_vec(), catalog[..catalog.len() - rest.len()].to_vec(), Vec::new()];
    for _ in 0..take_number(rest) {
        let thread = if version > 2 { number(take_number(rest)) } else { Vec::new() };
        let chunk = &mut take(&mut chunks, take_number(rest));
        parts.extend([thread, number(take_number(rest)), number(take_number(chunk))]);
        parts.extend([(); 4].map(|()| take_section(chunk)));
        take(rest, 4);
        parts.push(take(&mut chunks, take_number(rest)).to_vec());
        take(rest, 4);
    }
    parts[2] = rest.to_vec();
    parts
}

pub(crate) fn pack_trace(parts: &Parts) -> Vec<u8> {
    let (mut file, chunks) = (parts[0].clone(), parts[3..].as_chunks::<CHUNK_PARTS>().0);
    let mut catalog = vec![parts[1].clone(), number(chunks.len())];
    for [thread, instructions, next, sections @ .., digest] in chunks {
        let chunk =
            [next.clone(), sections.iter().flat_map(|each| section(each)).collect()].concat();
        catalog.extend([
            thread.clone(),
            number(chunk.len()),
            instructions.clone(),
            checksum(&chunk),
        ]);
        catalog.extend([number(digest.len()), checksum(digest)]);
        file.extend(chunk.iter().chain(digest));
    }
    let stored = section(&[catalog.concat(), parts[2].clone()].concat());
    let trailer = [(stored.len() as u64).to_le_bytes().to_vec(), checksum(&stored)].concat();
    [file, stored, trailer, b"SKSTRACE".to_vec()].concat()
}

/// Without the kernel's checksum at its end.
pub(crate) fn unsealed(bytes: &[u8]) -> Vec<u8> {
    bytes[..bytes.len() - 8].to_vec()
}

pub(crate) fn sealed(bytes: &[u8]) -> Vec<u8> {
    let (words, rest) = bytes.as_chunks();
    let words = words.iter().map(|&word| u64::from_le_bytes(word));
    let sum =
        words.chain(rest.iter().map(|&byte| byte.into())).fold(bytes.len() as u64, |sum, word| {
            (sum ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
        });
    [bytes, &sum.to_le_bytes()].concat()
}

/// The plan, and each checkpoint.
pub(crate) fn unpack_checkpoints(file: &[u8]) -> Parts {
    let (mut parts, records) = (Parts::new(), &mut &file[12..file.len() - 8]);
    while !records.is_empty() {
        let length = u32::from_le_bytes(*take(records, 12)[4..].first_chunk().unwrap());
        let content = zstd::decode_all(take(records, length as usize)).unwrap();
        parts.push(if parts.is_empty() { content } else { unsealed(&content) });
    }
    parts
}

pub(crate) fn pack_checkpoints(parts: &Parts) -> Vec<u8> {
    let mut file = b"SKSPOINT\x01\0\0\0".to_vec();
    for (index, part) in parts.iter().enumerate() {
        let content = if index == 0 { part.clone() } else { sealed(part) };
        let frame = zstd::bulk::compress(&content, 1).unwrap();
        file.extend(
            [content.len(), frame.len()].map(|length| (length as u32).to_le_bytes()).as_flattened(),
        );
        file.extend([checksum(&frame), frame].concat());
    }
    [file, b"SKSPOINT".to_vec()].concat()
}

/// The start, the catalog, and each point's scene and warm state.
pub(crate) fn unpack_points(file: &[u8]) -> Parts {
    let word =
        |bytes: &[u8], at: usize| u32::from_le_bytes(*bytes[at..].first_chunk().unwrap()) as usize;
    let (mut parts, frames) = (vec![file[..20].to_vec()], &mut &file[20 + 12 * word(file, 12)..]);
    for record in 0..word(file, 12) {
        let content = zstd::decode_all(take(frames, word(file, 24 + 12 * record))).unwrap();
        match record {
            0 => parts.push(content),
            _ => parts
                .extend(<[_; 2]>::from(content[4..].split_at(word(&content, 0))).map(Vec::from)),
        }
    }
    parts
}

pub(crate) fn pack_points(parts: &Parts) -> Vec<u8> {
    let length = |bytes: &[u8]| (bytes.len() as u32).to_le_bytes().to_vec();
    let points = parts[2..].chunks(2).map(|halves| [length(&halves[0]), halves.concat()].concat());
    let (mut file, mut frames) = (parts[0].clone(), Vec::new());
    for content in [parts[1].clone()].into_iter().chain(points) {
        let frame = zstd::bulk::compress(&content, 1).unwrap();
        file.extend([length(&content), length(&frame), checksum(&frame)].concat());
        frames.extend(frame);
    }
    [file, frames].concat()
}
