using System.Runtime.InteropServices;

namespace Probabilistic.InputOutput;

/// <summary>How a .mat file stores numbers, by the codes of its version 5.</summary>
internal enum MatType
{
    Int8 = 1,
    UInt8 = 2,
    Int16 = 3,
    UInt16 = 4,
    Int32 = 5,
    UInt32 = 6,
    Single = 7,
    Double = 9,
    Int64 = 12,
    UInt64 = 13,
}

/// <summary>A real matrix, stored by column in this machine's byte order.</summary>
internal sealed record MatArray(string Name, int Rows, int Columns, MatType Type, byte[] Bytes)
{
    /// <summary>The bytes of one number, or 0 for a type that is not numeric.</summary>
    public static int SizeOf(MatType type) =>
        type switch
        {
            MatType.Int8 or MatType.UInt8 => 1,
            MatType.Int16 or MatType.UInt16 => 2,
            MatType.Int32 or MatType.UInt32 or MatType.Single => 4,
            MatType.Int64 or MatType.UInt64 or MatType.Double => 8,
            _ => 0,
        };

    public bool IsVector => Rows == 1 || Columns == 1;

    /// <summary>Whether it is so wide that each row must be a series.</summary>
    private bool IsByRow => Columns > Math.Max(Rows, 1000);

    public int SeriesCount =>
        IsVector ? 1
        : IsByRow ? Rows
        : Columns;

    /// <summary>A vector itself, or one of a matrix's series, counted from 1.</summary>
    public DataColumn Series(int number, int position)
    {
        if (IsVector)
            return Slice(Name, position, first: 0, stride: 1, Rows * Columns);
        return IsByRow ? Row(number, position) : Column(number, position);
    }

    /// <summary>Counted from 1, as MATLAB does.</summary>
    public DataColumn Column(int number, int position) =>
        Slice(Invariant($"{Name}(:,{number})"), position, first: (number - 1) * Rows, stride: 1, Rows);

    /// <inheritdoc cref="Column"/>
    public DataColumn Row(int number, int position) =>
        Slice(Invariant($"{Name}({number},:)"), position, first: number - 1, stride: Rows, Columns);

    private DataColumn Slice(string name, int position, int first, int stride, int count)
    {
        var column = new DataColumn(name, position, index => index + 1);
        for (var i = 0; i < count; i++)
            column.Add(Invariant($"{Cell.Typed}{At(first + i * stride)}"));
        return column;
    }

    private IFormattable At(int index) =>
        Type switch
        {
            MatType.Int8 => At<sbyte>(index),
            MatType.UInt8 => At<byte>(index),
            MatType.Int16 => At<short>(index),
            MatType.UInt16 => At<ushort>(index),
            MatType.Int32 => At<int>(index),
            MatType.UInt32 => At<uint>(index),
            MatType.Int64 => At<long>(index),
            MatType.UInt64 => At<ulong>(index),
            MatType.Single => (double)At<float>(index),
            _ => (IFormattable)At<double>(index),
        };

    private T At<T>(int index)
        where T : struct => MemoryMarshal.Cast<byte, T>(Bytes)[index];
}
