// Finding things by name, however their accents and dashes are typed.

// Letters that Unicode does not split into a base and an accent.
const PLAIN_LETTERS = { ø: "o", æ: "a", œ: "o", ß: "ss", đ: "d", ð: "d", þ: "th", ł: "l", ı: "i" };
const BETWEEN_NAMES = /\s+-\s+|[–—→>,:;]/;

/** The text without case or accents. "København", "Kobenhavn" and "Koebenhavn" become one. */
const folded = (text) =>
  text.toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "")
    .replace(/[øæœßđðþłı]/g, (letter) => PLAIN_LETTERS[letter])
    .replace(/([aou])e+/g, "$1").replace(/a+/g, "a");

const namesIn = (text) => folded(text).split(BETWEEN_NAMES).map((name) => name.trim()).filter(Boolean);

/**
 * Returns the function that gives the items which hold every word of a query. A word with a digit
 * that is some item's whole name picks only such items, so that "5" finds neither 15 nor D5.
 */
function finder(items, textsOf) {
  const index = new Map();
  const names = (item) => index.get(item) ?? index.set(item, textsOf(item).flatMap(namesIn)).get(item);
  const wordsOf = (name) => name.split(/[\s-]+/).filter(Boolean);
  function narrow(found, name) {
    const isNamed = (item) => names(item).includes(name);
    if (/\d/.test(name) && items.some(isNamed)) return found.filter(isNamed);
    const words = wordsOf(name);
    if (words.length !== 1 || words[0] !== name) return words.reduce(narrow, found);
    return found.filter((item) => names(item).some((own) => own.includes(name)));
  }
  return (query) => namesIn(query).reduce(narrow, items);
}
