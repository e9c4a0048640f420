using System.Globalization;
using Probabilistic.Tempering;

namespace Probabilistic.Streaming;

/// <summary>Pools the filters of a stream, one for each value of the parameters, into its states by name.</summary>
internal static class StatePooling
{
    // Keeps the sample a small part of the file. Its error is then about 2% of each sd.
    private const int MostDraws = 2000;

    /// <summary>Null for a stream that has no states, as before it has begun and once it has ended.</summary>
    public static NamedStates? Of<T>(StreamRun<T> run, object? saved)
    {
        if (saved is null || run.HasEnded)
            return null;
        List<(FilterStates Filter, double Weight)> filters = [.. FiltersOf(saved, run.MayBeData)];
        var areNormal = run.Options.Filter is KalmanFilter;

        // A reading is no state, and may hold more than the model reads.
        bool IsReading(ModelVariable variable) => variable.Root.FieldType == typeof(T) && !typeof(T).IsPrimitive;
        var points = Points(filters, areNormal);
        var (filter, first, _) = points[0];
        double[] RowOf(Func<StatePoint, double> value) => [.. points.Select(each => value(each.Point))];
        var random = first.Variables.ToLookup(variable => variable.Value is Real && filter.IsRandom(variable.Name));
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
        var numbers = random[false]
            .Where(variable => !IsReading(variable) && ModelVariables.ChangesInLoop(variable.Root))
            .DistinctBy(variable => variable.Name)
            .ToDictionary(
                variable => variable.Name,
                variable => Convert.ToString(variable.Value, CultureInfo.InvariantCulture)!
            );
        return new NamedStates(
            [.. variables.Keys],
            [.. reported.Keys],
            means,
            Array.ConvertAll(deviations, Covariances),
            numbers,
            filter.IsOnColumns,
            areNormal ? null : rows
        );
    }

    private static IEnumerable<(FilterStates Filter, double Weight)> FiltersOf(
        object? saved,
        Func<object, bool> isData
    ) =>
        saved switch
        {
            SavedFixed { Coroutines: { } particles } => [(FilterStates.Of(particles, isData), 1)],
            SavedFixed columns => [(FilterStates.Of(columns.Recording!, columns.Filter!, isData), 1)],
            SavedUncertain uncertain => uncertain.Streams.SelectMany(stream => FiltersOf(stream, isData)),
            SavedLearning learning => learning
                .Filters.Zip(learning.Weights)
                .Where(each => each is { First: not null, Second: > 0 })
                .Select(each => (FilterStates.Of(learning.Recording, each.First!, isData), each.Second)),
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
