using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>A reading of a cycle.</summary>
/// <param name="Effect">The reading.</param>
/// <param name="Key">The same for the corresponding reading of every cycle.</param>
/// <param name="Row">That of its mean if it is taken as normal, and otherwise of its log-density.</param>
/// <param name="FirstOutput">If it is taken as normal, the output of its value, which that of its sd follows.</param>
internal readonly record struct CycleReading(Effect Effect, int Key, int Row, int? FirstOutput);

/// <summary>
/// One move of a whole state with its readings, compiled. Its rows are the distinct values that it hands on, reports or
/// reads.
/// </summary>
internal sealed class Cycle
{
    private readonly List<int> nodes = [];
    private readonly List<int> places = [];

    /// <param name="recording">It is in cycles.</param>
    /// <param name="shape">The cycle's.</param>
    /// <param name="keys">Numbers the n-th effect of each name.</param>
    /// <param name="isGaussian">Whether normal readings are wanted as means and sds.</param>
    /// <param name="reports">Whether draws and tracked values are wanted.</param>
    /// <param name="size">The members.</param>
    public Cycle(
        RecordedModel recording,
        Shape shape,
        Dictionary<(string, int), int> keys,
        bool isGaussian,
        bool reports,
        int size
    )
    {
        Builder = new StretchBuilder(recording, shape);
        var values = Builder.Play((_, own, _) => own);
        Dictionary<int, int> rows = [];
        Dictionary<string, int> visits = [];
        int RowOf(Real value, int place)
        {
            if (rows.TryAdd(Graph.Id(value), nodes.Count))
            {
                nodes.Add(Graph.Id(value));
                places.Add(place);
            }

            return rows[Graph.Id(value)];
        }

        int RowAt(int operand) => RowOf(values[operand], Groups.PlaceOf(shape, operand));
        int KeyOf(string name)
        {
            var visit = visits[name] = visits.GetValueOrDefault(name) + 1;
            keys.TryAdd((name, visit), keys.Count);
            return keys[(name, visit)];
        }

        StateRows =
        [
            .. values.NextState.Zip(shape.Outputs, (value, output) =>
                RowOf(value, Groups.PlaceOfOutput(shape, output))
            ),
        ];
        Reports =
        [
            .. shape
                .Pattern.Reported.Where(_ => reports)
                .Select(effect => (KeyOf(effect.Site.Name), RowAt(effect.Value))),
        ];
        HeldRows = nodes.Count;

        List<Real> others = [];
        List<CycleReading> readings = [];
        foreach (var effect in shape.Pattern.Effects.Where(effect => !effect.IsReported))
        {
            var key = KeyOf(effect.Site.Name);
            if (isGaussian && effect is { Kind: EffectKind.Observation, IsGaussian: true })
            {
                var isGiven = Groups.PlaceOf(shape, effect.Value) < 0;
                var row = RowOf(isGiven ? values[effect.Mean] : values.GapOf(effect), -1);
                readings.Add(new(effect, key, row, others.Count));
                others.AddRange([isGiven ? values[effect.Value] : 0, values[effect.Sd]]);
            }
            else if (effect.IsWeighted)
            {
                readings.Add(new(effect, key, RowAt(effect.LogDensity), null));
            }
        }

        Readings = [.. readings.Select(reading => reading with { FirstOutput = reading.FirstOutput + Rows })];
        Kernel = Builder.Compile([.. nodes.Select(Graph.At), .. others], size);
        Outputs = Rows + others.Count;
    }

    public StretchBuilder Builder { get; }

    public Graph Graph => Builder.Graph;

    /// <summary>Its first outputs are the rows.</summary>
    public StretchKernel Kernel { get; }

    public int Rows => nodes.Count;

    /// <summary>The first rows, which are states or reports.</summary>
    public int HeldRows { get; }

    public int Outputs { get; }

    /// <summary>Each row's, in <see cref="Graph"/>.</summary>
    public IReadOnlyList<int> Nodes => nodes;

    /// <summary>The nodes that the rows need, in order.</summary>
    public int[] Needed => field ??= Graph.Needed(nodes, _ => false);

    /// <summary>Each row's, as <see cref="Groups"/> numbers them.</summary>
    public IReadOnlyList<int> Places => places;

    /// <summary>That of each value that is handed on.</summary>
    public int[] StateRows { get; }

    public (int Key, int Row)[] Reports { get; }

    public CycleReading[] Readings { get; }

    /// <summary>For each row, that of the corresponding report of an earlier cycle, or −1.</summary>
    public int[] RowsIn(Cycle earlier)
    {
        var before = earlier.Reports.ToDictionary();
        var rows = new int[Rows];
        Array.Fill(rows, -1);
        HashSet<int> taken = [];
        foreach (var (key, row) in Reports)
            if (rows[row] < 0 && before.TryGetValue(key, out var own) && taken.Add(own))
                rows[row] = own;

        return rows;
    }
}
