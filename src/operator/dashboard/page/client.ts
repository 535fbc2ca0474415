import { byId } from './dom.ts';

const PATIENCE_MS = 10_000;

/** The token comes in the address. It is taken out of there, and kept for this tab alone. */
function takeToken(): void {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token === null) return;
  sessionStorage.setItem('token', token);
  history.replaceState(null, '', location.pathname);
}
takeToken();
addEventListener('hashchange', takeToken);

export async function request<Result>(path: string, body?: object): Promise<Result> {
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${sessionStorage.getItem('token')}` };
  const response = await fetch(path, {
    ...(body && { method: 'POST', headers, body: JSON.stringify(body) }),
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  const result = await response.json();
  if (!response.ok) throw new Error(result.error);
  return result;
}

/** Does a button's work, and says how it went. */
export function act(button: HTMLButtonElement, work: () => Promise<string>): void {
  const tell = (textContent: string, className: string): void => {
    Object.assign(byId('answer'), { textContent, className });
    button.disabled = false;
  };
  button.disabled = true;
  work().then(
    (answer) => tell(answer, ''),
    (error: Error) => tell(error.message, 'refused'),
  );
}
