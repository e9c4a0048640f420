using System.Runtime.InteropServices;
using Probabilistic.Modelling;

namespace Probabilistic.Runs;

/// <summary>
/// Gives each value a hash of the formula that leads to it. The value carries its own hash, so nothing is stored.
/// </summary>
internal sealed class FormulaTape() : Tape(rank: 0)
{
    // Without it a hash would sometimes have the bits of a NaN.
    private const ulong TopOfExponent = 1UL << 62;

    // By name, so that a new operation leaves the others' hashes as they are.
    private static readonly ulong[] OperationHashes = Array.ConvertAll(Enum.GetNames<Operation>(), HashOf);

    private readonly ConditionalWeakTable<ArrayFunction, object> tables = [];

    /// <summary>Whether the model has done something that no formula shows.</summary>
    public bool IsIncomplete { get; private set; }

    public override bool OnlyIdentifies => true;

    /// <summary>SplitMix64's finaliser, over a sum in which the order of the two counts.</summary>
    public static ulong Combine(ulong hash, ulong part)
    {
        var mixed = (hash + 1) * 0x9e3779b97f4a7c15 + part;
        mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111eb;
        return mixed ^ (mixed >> 31);
    }

    public static ulong HashOf(string text)
    {
        var hash = (ulong)text.Length;
        foreach (var letter in text)
            hash = Combine(hash, letter);
        return hash;
    }

    public static ulong HashOf(Operation operation) => OperationHashes[(int)operation];

    public static ulong HashOf(Real value)
    {
        var resolved = value.Resolved;
        return !resolved.IsPlain ? BitConverter.DoubleToUInt64Bits(resolved.Plain)
            : double.IsNaN(resolved.Plain) ? Combine(0, MarkedNaN.IsMissing(resolved.Plain) ? 0UL : 1)
            : Combine(1, BitConverter.DoubleToUInt64Bits(resolved.Plain));
    }

    public Real Symbol(ulong hash) => Real.Carrying(this, BitConverter.UInt64BitsToDouble(hash & ~TopOfExponent));

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0)
    {
        var arity = operation.Arity();
        var hash = Combine(HashOf(operation), HashOf(first));
        if (arity > 1)
            hash = Combine(hash, HashOf(second));
        if (arity > 2)
            hash = Combine(hash, HashOf(third));
        return Symbol(hash);
    }

    public override Real Record(Func<double, double> function, Real argument) =>
        Symbol(Combine(HashOf(function), HashOf(argument)));

    public override double Read(int node) => throw GiveUp();

    private static object Contents(ArrayFunction table)
    {
        var hash = HashOf(table.GetType().Name);
        foreach (var bits in MemoryMarshal.Cast<double, ulong>(table.Contents))
            hash = Combine(hash, bits);
        return hash;
    }

    /// <summary>A table is known by its numbers, and a static function of the library's by its name.</summary>
    private ulong HashOf(Func<double, double> function) =>
        function.Target switch
        {
            ArrayFunction table => (ulong)tables.GetValue(table, Contents),
            BlockResult { Block.Identity: { } identity } result => Combine(HashOf(identity), (ulong)result.Index),
            null when function.Method.Module == typeof(FormulaTape).Module => HashOf(function.Method.Name),
            _ => throw GiveUp(),
        };

    /// <summary>Notes it, since the model may catch the exception.</summary>
    private OperationCanceledException GiveUp()
    {
        IsIncomplete = true;
        return new OperationCanceledException("The model has no one formula.");
    }
}
