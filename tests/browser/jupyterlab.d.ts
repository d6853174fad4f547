// The parts of JupyterLab that notebook_page.js uses.
interface KernelMessage {
  header: { msg_type: string };
  parent_header: { msg_type?: string };
  content: Record<string, string>;
}

interface Kernel {
  connectionStatus: string;
  info: Promise<unknown>;
  iopubMessage: { connect(listener: (sender: unknown, message: KernelMessage) => void): void };
  requestKernelInfo(): Promise<unknown>;
}

interface CellModel {
  type: string;
  sharedModel: { getSource(): string };
  toJSON(): {
    outputs: Record<string, string>[];
    metadata: { tags?: string[] };
    execution_count: number | null;
  };
}

interface NotebookPanel {
  node: HTMLElement;
  isRevealed: boolean;
  content: { widgets: { node: HTMLElement; model: CellModel }[] };
  sessionContext: { session: { kernel: Kernel }; shutdown(): Promise<void> };
}

declare var jupyterapp: {
  restored: Promise<void>;
  shell: { currentWidget: NotebookPanel };
  commands: { execute(name: string): Promise<unknown> };
};
