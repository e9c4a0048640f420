namespace Probabilistic.Modelling;

/// <summary>
/// The arguments of a <see cref="Block"/>, while they are being gathered. Only when a result is asked for is it known
/// whether they are plain, and otherwise which one tape is to hold them all.
/// </summary>
internal sealed class ArgumentList(ArgumentList? earlier, Real last) : Tape(rank: int.MaxValue)
{
    private readonly ArgumentList? earlier = earlier;
    private readonly Real last = last;
    private Real[]? values;
    private Real? recorded;
    private (Block Block, double[] Results)? computed;

    private Real[] Values => values ??= Gather();

    /// <summary>Any plain number stands for the empty list.</summary>
    public static Real Append(Real list, Real value) =>
        new(new ArgumentList(list.Tape as ArgumentList, value.Resolved), 0);

    public override Real Record(Func<double, double> function, Real argument)
    {
        var (block, index) = (BlockResult)function.Target!;
        if (recorded is { } chain)
            return chain.Tape!.Record(function, chain);

        var tape = computed is null ? Values.MaxBy(value => value.Tape?.Rank ?? -1).Tape?.TapeFor(Values) : null;
        if (tape is not (null or TaintTape))
        {
            recorded = Values.Aggregate((Real)0, (list, value) =>
                tape.Record(Operation.Argument, list, value, default)
            );
            return Record(function, argument);
        }

        if (computed?.Block != block)
            computed = (block, [.. block.At(Array.ConvertAll(Values, value => value.Value))]);
        var result = computed.Value.Results[index];
        return Array.Find(Values, value => value.Tape is TaintTape).Tape is TaintTape taint
            ? new Real(taint, result)
            : result;
    }

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) =>
        throw NoNumber();

    public override double Read(int node) => throw NoNumber();

    private static InvalidOperationException NoNumber() => new("A list of arguments is no number.");

    private Real[] Gather()
    {
        Stack<Real> all = [];
        for (var link = this; link is not null; link = link.earlier)
            all.Push(link.last);
        return [.. all];
    }
}
