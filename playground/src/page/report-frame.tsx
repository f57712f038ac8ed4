import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';

/** The report, in a frame that runs no scripts and is as tall as its content. */
export function ReportFrame({ html }: { html: string }): JSX.Element {
  const frame = useRef<HTMLIFrameElement>(null);
  const [content, setContent] = useState<HTMLElement>();
  const [height, setHeight] = useState(600);
  useEffect(() => {
    if (!content) return undefined;
    const observer = new ResizeObserver(() => setHeight(content.offsetHeight + 1));
    observer.observe(content);
    // The page does not hear of a file that is dragged over the frame, and the browser would open it.
    const forward = (event: DragEvent): void => {
      event.preventDefault();
      dispatchEvent(new DragEvent(event.type, { dataTransfer: event.dataTransfer }));
    };
    content.addEventListener('dragover', forward);
    content.addEventListener('drop', forward);
    return () => observer.disconnect();
  }, [content]);
  return (
    <iframe
      ref={frame}
      title="Report"
      sandbox="allow-same-origin"
      srcdoc={html}
      style={{ height: `${height}px` }}
      onLoad={() => setContent(frame.current?.contentDocument?.documentElement)}
    />
  );
}
