namespace Probabilistic.Runs;

/// <summary>
/// The data that a model observed, and where its states lie among them. It is plain data, so that it can be saved with
/// a result.
/// </summary>
/// <param name="Series">The observed names, in the model's order.</param>
/// <param name="States">
/// Where each state's values lie. A state that is drawn at other moments in other runs has no entry.
/// </param>
internal sealed record Observations(ObservedSeries[] Series, Dictionary<string, Placement> States)
{
    public static Observations None { get; } = new([], []);

    /// <summary>
    /// Null if another has the same readings, whatever their names. Where the two group them differently, as by sensor
    /// or by record, their order cannot be compared.
    /// </summary>
    public string? DifferenceFrom(Observations other)
    {
        var (own, theirs) = (Readings(), other.Readings());
        double[] all = [.. own.SelectMany(series => series).Order()];
        double[] allOfTheirs = [.. theirs.SelectMany(series => series).Order()];
        if (all.Length != allOfTheirs.Length)
            return Invariant($"{all.Length} readings against {allOfTheirs.Length}");
        if (!all.SequenceEqual(allOfTheirs))
            return "their values differ";
        bool HasPartner(double[] series, Func<double[], IEnumerable<double>> view) =>
            theirs.Any(each => view(each).SequenceEqual(view(series)));
        var isGroupedAlike = own.All(series => HasPartner(series, values => values.Order()));
        return isGroupedAlike && !own.All(series => HasPartner(series, values => values))
            ? "their values are in another order"
            : null;
    }

    private double[][] Readings() =>
        [.. Series.Select(series => series.Values.Where(value => !double.IsNaN(value)).ToArray())];
}

/// <summary>All the observations of one name.</summary>
/// <param name="Name">The site's name.</param>
/// <param name="Values">What was measured: NaN where it is missing.</param>
/// <param name="Placement">Where the values lie.</param>
/// <param name="State">The state that the sensor is centred on, if there is one, so that the two share a scale.</param>
internal sealed record ObservedSeries(string Name, double[] Values, Placement Placement, string? State)
{
    /// <summary>How many of them have a chance, and not a density. Null in files of release 0.1.0.</summary>
    public int? Chances { get; init; }
}

/// <summary>
/// Where a name's values lie on a clock that ticks 0, 1, 2, … with the longest series observed alongside them.
/// </summary>
/// <param name="Ticks">The length of that series.</param>
/// <param name="Count">The number of values.</param>
/// <param name="First">The place of the first.</param>
/// <param name="Places">The place of each, or null if they are one tick apart.</param>
internal sealed record Placement(int Ticks, int Count, double First, double[]? Places)
{
    public double At(int index) => Places?[index] ?? First + index;
}
