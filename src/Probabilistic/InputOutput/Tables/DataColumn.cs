using System.Text;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>The cells of one column, packed as UTF-8 so that a table takes about as much memory as its file.</summary>
/// <param name="name">The name in the header.</param>
/// <param name="position">The place in the file, counted from 1.</param>
/// <param name="rowNumber">Gives the row in the file for a cell's index.</param>
internal sealed class DataColumn(string name, int position, Func<int, long> rowNumber) : INumbersAsText
{
    // UTF-8 never uses this byte.
    private const byte End = 0xFF;

    private readonly List<ArraySegment<byte>> blocks = [];
    private int longest;

    public string Name => name;

    public int Position => position;

    public int Count { get; private set; }

    public bool IsEmpty => longest == 0;

    public void Add(string cell)
    {
        var room = Encoding.UTF8.GetMaxByteCount(cell.Length) + 1;
        var block = blocks.Count > 0 ? blocks[^1] : new([]);
        if (block.Array!.Length - block.Count < room)
        {
            // Blocks start small, for tables of many short columns.
            var size = Math.Clamp(2 * block.Count, 64, 1 << 20);
            block = new(new byte[Math.Max(room, size)], 0, 0);
            blocks.Add(block);
        }
        var used = block.Count + Encoding.UTF8.GetBytes(cell, block.Array.AsSpan(block.Count));
        block.Array![used] = End;
        blocks[^1] = new(block.Array, 0, used + 1);
        longest = Math.Max(longest, cell.Length);
        Count = checked(Count + 1);
    }

    public Walk Cells() => new(this);

    private FormatException Fault(int index, ReadOnlySpan<char> cell, string reason) =>
        Cell.Fault(
            rowNumber(index),
            $"'{Cell.Shown(name)}'",
            cell,
            cell.Contains(Cell.Undecoded) ? Cell.EncodingAdvice
                : cell is Cell.Uncalculated
                    ? "which is a formula with no saved value. Recalculate the workbook in a spreadsheet program, and save it."
                : reason
        );

    /// <summary>Goes through the cells without making a string of each.</summary>
    public sealed class Walk(DataColumn column)
    {
        private readonly char[] letters = new char[column.longest];
        private ArraySegment<byte> rest = new([]);
        private int nextBlock;
        private int length;

        public int Index { get; private set; } = -1;

        public ReadOnlySpan<char> Current => letters.AsSpan(0, length);

        public bool MoveNext()
        {
            if (Index + 1 == column.Count)
                return false;
            if (rest.Count == 0)
                rest = column.blocks[nextBlock++];
            var end = rest.AsSpan().IndexOf(End);
            length = Encoding.UTF8.GetChars(rest.AsSpan(0, end), letters);
            rest = rest[(end + 1)..];
            Index++;
            return true;
        }

        public FormatException Fault(string reason) => column.Fault(Index, Current, reason);
    }
}
