// Recognises Windows-1252 by spelling, because statistics cannot tell it from its neighbours in a few names.

/** The letters beyond ASCII of French, German, Spanish, Portuguese, Italian and Catalan, Nordic languages, Dutch. */
const ALPHABETS = [
  'àâçéèêëîïôœùûü',
  'äöüßé',
  'áéíñóúü',
  'áâãàçéêíóôõú',
  'àèéìíòóùúç',
  'æøåé',
  'äöåé',
  'áéèëïóöü',
];

/** Signs that may touch letters. Any other sign inside a word is a letter of another code page. */
const PUNCTUATION = '\u00a0\u00ad‘’“”„«»–—…•·´°®™©²µ€';
const FREE_STANDING = '£¥¢§±¼½¾×÷‰¹³ºª¡¿';
const SIGNS_BY_LETTERS = /(?<![a-z\xc0-\xff])[¡¿]|(?<=^|[^a-z]|c|k)m³|(?<=^|[^a-z])n[ºª]/gi;

/** What the č, ć, ń and ő of Windows-1250, and the letters of DOS and Mac code pages, turn into. */
const FOREIGN_SPELLINGS =
  /ñ(?![aeiouáéíóú])|õ(?![eE])|iæ|[aeiou]è(?![a-z])|(?<![A-Z])È[a-z]|[a-z][„”“][a-z]/i;

/** Whether every character beyond ASCII stands where a Western European language would have it. */
export function looksWestern(text: string): boolean {
  if (/[^\0-\x7f]{5}/.test(text) || FOREIGN_SPELLINGS.test(text)) return false;
  const plain = text.replace(SIGNS_BY_LETTERS, ' ').replace(new RegExp(`[${PUNCTUATION}]`, 'g'), ' ');
  const words = plain.match(/[a-z\u0080-\uffff]+/gi) ?? [];
  return words.every((word) => {
    const special = [...word.replace(/[a-z]/gi, '').toLowerCase()];
    if (special.length === word.length && special.every((sign) => FREE_STANDING.includes(sign)))
      return word.length === 1;
    if (special.length === 0) return true;
    const hasCapitalInside = /\p{Ll}(?![A-Z])\p{Lu}/u.test(word);
    if (hasCapitalInside || (special.length === word.length && !/^(à|é|è|å|ø|ö)$/i.test(word))) return false;
    return ALPHABETS.some((alphabet) => special.every((letter) => alphabet.includes(letter)));
  });
}
