/** Whether `text` has the shape of an ISIN and the right check digit (ISO 6166). */
export function isIsin(text: string): boolean {
  if (!/^[A-Z]{2}[A-Z0-9]{9}\d$/.test(text)) return false;
  let sum = 0;
  let doubled = false;
  const add = (digit: number): void => {
    sum += doubled ? digit * 2 - (digit > 4 ? 9 : 0) : digit;
    doubled = !doubled;
  };
  for (let i = text.length - 1; i >= 0; i--) {
    const code = text.charCodeAt(i);
    const value = code < 65 ? code - 48 : code - 55;
    add(value % 10);
    if (value > 9) add(value / 10 | 0);
  }
  return sum % 10 === 0;
}
