using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>Pools the filters of a stream, one for each value of the parameters, into its states by name.</summary>
internal static class StatePooling
{
    // Keeps the sample a small part of the file. Its error is then about 2% of each sd.
    private const int MostDraws = 2000;

    /// <summary>Null for a stream that has no states, as before it has begun and once it has ended.</summary>
    public static NamedStates? Of<T>(StreamRun<T> run, object? saved, ModelCode code)
    {
        if (saved is null || run.HasEnded)
            return null;
        List<(FilterStates Filter, double Weight)> filters =
        [
            .. FiltersOf(saved, cursor => Listed(run, code, reader => reader.Visit(cursor))),
        ];
        var areNormal = run.Options.Filter is KalmanFilter;

        var points = Points(filters, areNormal);
        var (filter, first, _) = points[0];
        double[] RowOf(Func<StatePoint, double> value) => [.. points.Select(each => value(each.Point))];
        var random = first.Variables.ToLookup(variable => filter.IsRandom(variable.Name));
        var variables = Finite(random[true].Select(each => (each.Name, RowOf(point => point.ValueOf(each.Name)))));
        var reported = Finite(
            first.Reported.Keys.Select(name =>
                (name, RowOf(point => point.Reported.GetValueOrDefault(name, double.NaN)))
            )
        );
        double[][] rows = [.. variables.Values, .. reported.Values];

        var total = points.Sum(each => each.Weight);
        double Mean(IEnumerable<double> row) => row.Zip(points, (value, each) => value * each.Weight).Sum() / total;
        var means = Array.ConvertAll(rows, row => row[0] + Mean(row.Select(value => value - row[0])));
        double[][] deviations = [.. rows.Zip(means, (row, mean) => Array.ConvertAll(row, value => value - mean))];
        double[] Covariances(double[] row) =>
            Array.ConvertAll(deviations, other => Mean(row.Zip(other, (a, b) => a * b)));
        ModelVariable Pooled(ModelVariable variable) =>
            filters.Count > 1
            && variable.Value is Real real
            && Mean(RowOf(point => point.ValueOf(variable.Name) - real.Value)) is var shift
            && double.IsFinite(shift)
                ? variable with
                {
                    Value = (Real)(real.Value + shift),
                }
                : variable;
        var (atStart, hasParameters) = Rehearsal.Start(run.MakeModel, cursor =>
            Listed(run, code, reader => reader.Visit(cursor), isRunning: true)
        );

        // A Real that follows from the parameters differs from its start, though it may be a constant.
        var hasChanged = random[false]
            .Select(Pooled)
            .ToLookup(variable =>
                !atStart.TryGetValue(variable.Name, out var start)
                || (start != variable.Text && !(hasParameters && variable.Value is Real))
            );
        var unfinished = run.Readings.Unfinished(
            ObjectGraph.Walk(saved, skip: run.MayBeData).Select(entry => entry.Item)
        );
        return new NamedStates(
            [.. variables.Keys],
            [.. reported.Keys],
            means,
            Array.ConvertAll(deviations, Covariances),
            AsText(hasChanged[true]),
            filter.IsOnColumns,
            areNormal ? null : rows,
            AsText(hasChanged[false]),
            AsText(Listed(run, code, reader => reader.Visited(unfinished, Rehearsal.Readings))),
            filter.FollowsDraw
        );
    }

    public static Dictionary<string, string?> AsText(IEnumerable<ModelVariable> variables) =>
        variables
            .DistinctBy(variable => variable.Name)
            .ToDictionary(variable => variable.Name, variable => variable.Text);

    /// <summary>Leaves out the model's data, and the fields that its code does not read.</summary>
    private static List<ModelVariable> Listed<T>(
        StreamRun<T> run,
        ModelCode code,
        Action<ModelVariables> visit,
        bool isRunning = false
    )
    {
        List<ModelVariable> variables = [];
        object? Note(ModelVariable variable)
        {
            variables.Add(variable);
            return null;
        }

        // A program that replays a record has its readings among its data.
        bool IsReading(string name, object item) =>
            name.StartsWith(Rehearsal.Readings, StringComparison.Ordinal)
                ? item is T
                : item is T && ModelCode.IsUsers(typeof(T));
        visit(
            new(Note)
            {
                Skips = (name, item) => run.MayBeData(item) && !IsReading(name, item),
                Reads = code.MayRead,
                IsRunning = isRunning,
            }
        );
        return variables;
    }

    private static IEnumerable<(FilterStates Filter, double Weight)> FiltersOf(
        object? saved,
        Func<Cursor, List<ModelVariable>> variablesOf
    ) =>
        saved switch
        {
            SavedFixed { Coroutines: { } particles } => [(FilterStates.Of(particles, variablesOf), 1)],
            SavedFixed columns => [(FilterStates.Of(columns.Recording!, columns.Filter!, variablesOf), 1)],
            SavedUncertain uncertain => uncertain.Streams.SelectMany(stream => FiltersOf(stream, variablesOf)),
            SavedLearning learning => learning
                .Filters.Zip(learning.Weights)
                .Where(each => each is { First: not null, Second: > 0 })
                .Select(each => (FilterStates.Of(learning.Recording, each.First!, variablesOf), each.Second)),
            _ => [],
        };

    private static List<(FilterStates Filter, StatePoint Point, double Weight)> Points(
        IReadOnlyList<(FilterStates Filter, double Weight)> filters,
        bool areNormal
    )
    {
        List<(FilterStates Filter, int Index, double Weight)> all =
        [
            .. filters.SelectMany(each =>
                each.Filter.Weights.Select((weight, index) => (each.Filter, index, each.Weight * weight))
            ),
        ];
        if (!areNormal)
        {
            var total = all.Sum(each => each.Weight);
            var chosen = PointWeights.Resample(
                [.. all.Select(each => each.Weight / total)],
                Math.Min(all.Count, MostDraws),
                0.5
            );
            all = [.. chosen.Select(place => all[place] with { Weight = 1 })];
        }

        return all.ConvertAll(each => (each.Filter, each.Filter.At(each.Index), each.Weight));
    }

    /// <summary>A value that the model will not use again may be anything.</summary>
    private static OrderedDictionary<string, double[]> Finite(IEnumerable<(string Name, double[] Row)> rows) =>
        new(
            rows.Where(each => Array.TrueForAll(each.Row, double.IsFinite))
                .DistinctBy(each => each.Name)
                .Select(each => KeyValuePair.Create(each.Name, each.Row))
        );
}
