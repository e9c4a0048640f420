using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// The forward algorithm. It lists the cases that the integrated draws can come out as, and a symbol has a value in
/// each. Cases that hand on the same values are merged. Chances are in logs, since later readings may revive any case.
/// </summary>
internal sealed class FiniteBelief : Belief
{
    public const int MostStates = 256;
    private const int MostCases = 4 * MostStates;

    // For the cases as they were after each draw, the one that each present case descends from.
    private readonly List<int[]> ancestors;
    private Real[] logChances;

    // For each case, the case of the next belief that it was merged into.
    private int[] successors = [];

    public FiniteBelief(params Real[] logChances)
    {
        this.logChances = logChances;
        ancestors =
        [
            [.. Cases],
        ];
        Incoming = [new Table([.. Cases.Select(index => (Real)index)], 0)];
    }

    public int Count => logChances.Length;

    private IEnumerable<int> Cases => Enumerable.Range(0, logChances.Length);

    /// <summary>The least and greatest values of a draw, if it has few and they are the same in every run.</summary>
    public static (int Least, int Most)? SupportOf(Effect draw, Func<int, double?> constantAt)
    {
        double?[] arguments = [.. draw.Arguments.Select(constantAt)];
        (double Least, double Most)? support = (draw.Law, arguments) switch
        {
            (Law.Bernoulli, _) => (0, 1),
            (Law.Categorical, _) => (0, arguments.Length - 1),
            (Law.Binomial or Law.BetaBinomial, [{ } trials, ..]) => (0, trials),
            (Law.DiscreteUniform, [{ } least, { } most]) => (least, most),
            _ => null,
        };
        return support is var (from, to) && to - from is >= 0 and < MostStates && Math.Abs(from) < int.MaxValue / 2
            ? ((int)from, (int)to)
            : null;
    }

    public override Term Introduce(Effect draw, Func<int, Term> valueOf)
    {
        var (least, most) = SupportOf(draw, operand =>
            valueOf(operand).Known is { IsPlain: true } known ? known.Plain : null
        ) ?? throw new TooLargeException($"{draw.Site} no longer has few values");
        var size = most - least + 1;
        if (Count * size > MostCases)
            throw new TooLargeException(Invariant($"its discrete draws have more than {MostCases} outcomes in a step"));
        logChances = [.. logChances.SelectMany(chance => Enumerable.Repeat(chance, size))];
        for (var generation = 0; generation < ancestors.Count; generation++)
            ancestors[generation] = [.. ancestors[generation].SelectMany(index => Enumerable.Repeat(index, size))];
        ancestors.Add([.. Cases]);
        return Made([.. Cases.Select(index => (Real)(least + index % size))]);
    }

    /// <summary>What a case that cannot happen computes does no harm.</summary>
    public override void Weigh(Term logDensity) =>
        logChances = [
            .. logChances.Select(
                (chance, index) =>
                    If(chance == double.NegativeInfinity, double.NegativeInfinity, chance + In(logDensity, index))
            ),
        ];

    /// <summary>Cases with the same operands share one result, by which they are later seen to be alike.</summary>
    public override Term? Apply(Computation computation, Term first, Term second, Term third)
    {
        Dictionary<(Identity, Identity, Identity), Real> known = [];
        var results = new Real[Count];
        for (var index = 0; index < results.Length; index++)
        {
            var (x, y, z) = (In(first, index), In(second, index), In(third, index));
            var key = (Identity.Of(x), Identity.Of(y), Identity.Of(z));
            if (!known.TryGetValue(key, out results[index]))
                known[key] = results[index] = computation.Of(x, y, z);
        }

        return Made(results);
    }

    public override (Distribution Marginal, Action<Real> Condition) Predict(Effect effect, Func<int, Term> valueOf) =>
        throw new InvalidOperationException("No retained draw may depend on one that is summed over.");

    public override (Distribution? Marginal, Real LogDensity) Observe(Effect reading, Func<int, Term> valueOf)
    {
        Weigh(valueOf(reading.LogDensity));
        var total = LogSum(logChances);
        var divisor = Real.Apply(Operation.Finite, total);
        logChances = [.. logChances.Select(chance => chance - divisor)];
        return (null, total);
    }

    public override (Belief Next, Term[] Carried) HandOn(Symbol[] live)
    {
        Dictionary<Identity, int> numbers = [];
        int NumberOf(Real value) =>
            numbers.TryAdd(Identity.Of(value), numbers.Count) ? numbers.Count - 1 : numbers[Identity.Of(value)];
        int[] ValuesIn(int index) => [.. live.Select(symbol => NumberOf(In(Term.Of(symbol), index)))];
        int[][] groups = [.. Cases.GroupBy(ValuesIn, new SequenceComparer()).Select(group => group.ToArray())];
        if (groups.Length > MostStates)
            throw new TooLargeException(Invariant($"its discrete draws lead to more than {MostStates} states"));
        successors = new int[Count];
        foreach (var (successor, group) in groups.Index())
        foreach (var index in group)
            successors[index] = successor;

        var next = new FiniteBelief([.. groups.Select(group => LogSum([.. group.Select(index => logChances[index])]))]);
        return (
            next,
            [.. live.Select(symbol => next.Made([.. groups.Select(group => In(Term.Of(symbol), group[0]))]))]
        );
    }

    public override Func<Symbol, Real> Realise(Noise noise, Real[]? later)
    {
        Real[] possible =
        [
            .. logChances.Select(
                (chance, index) => later is null || later[0].Is(successors[index]) ? chance : double.NegativeInfinity
            ),
        ];
        var top = Real.Apply(Operation.Finite, possible.Aggregate(Max));
        var chosen = CategoricalFamily.Pick([.. possible.Select(chance => Exp(chance - top))], noise.Uniform());
        return symbol => new IndexedValues(Cases.Select(index => In(Term.Of(symbol), index))).At(chosen);
    }

    /// <summary>
    /// For plain numbers: each case's chance given all readings, from those of the next belief's first cases.
    /// </summary>
    public double[] Smoothed(double[]? later)
    {
        double[] logs = [.. logChances.Select(chance => chance.Value)];
        var totals = Cases
            .GroupBy(index => later is null ? 0 : successors[index])
            .ToDictionary(group => group.Key, group => LogSum([.. group.Select(index => (Real)logs[index])]).Value);
        double ChanceOf(int index) =>
            double.IsNegativeInfinity(logs[index]) ? 0
            : later is null ? Math.Exp(logs[index] - totals[0])
            : Math.Exp(logs[index] - totals[successors[index]]) * later[successors[index]];
        return [.. Cases.Select(ChanceOf)];
    }

    /// <summary>The chances of the cases that it was handed, from those of its present ones.</summary>
    public double[] OfFirstCases(double[] chances)
    {
        var sums = new double[ancestors[0].Max() + 1];
        foreach (var (ancestor, chance) in ancestors[0].Zip(chances))
            sums[ancestor] += chance;
        return sums;
    }

    public Real In(Term term, int index) =>
        term.Symbol is Table table ? table.Values[ancestors[table.Generation][index]] : term.Known;

    private static Real LogSum(Real[] logs)
    {
        if (logs.Length == 1)
            return logs[0];
        var top = Real.Apply(Operation.Finite, logs.Aggregate(Max));
        return top + Log(Sparse.Sum(logs.Select(log => Exp(log - top))));
    }

    private Term Made(Real[] values) =>
        Array.TrueForAll(values, value => Identity.Of(value) == Identity.Of(values[0]))
            ? Term.Of(values[0])
            : Term.Of(new Table(values, ancestors.Count - 1));

    /// <summary>Equal for values that are the same whatever the parameters and draws are.</summary>
    private readonly record struct Identity(Tape? Tape, long Bits)
    {
        public static Identity Of(Real value) => new(value.Tape, BitConverter.DoubleToInt64Bits(value.Plain));
    }

    /// <summary>A value for each case, as the cases were after so many draws.</summary>
    private sealed class Table(Real[] values, int generation) : Symbol
    {
        public Real[] Values => values;

        public int Generation => generation;
    }
}
