using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>
/// The draws that cycles hand on unchanged, such as a drift that is drawn once. Later readings go on correcting those,
/// so each is reported when it is last held, or when its name is drawn again.
/// </summary>
internal sealed class CarriedReports(RecordedModel recording, int[] horizons, ReportListener listener)
{
    private readonly HashSet<int> taken = [];
    private List<(int Place, int State)> carried = [];

    public bool Has(int place) => taken.Contains(place);

    /// <summary>Takes in a cycle that its readings have corrected.</summary>
    public void Pass(CycleValues now)
    {
        var (cycle, step, ensemble) = now;
        var outputs = step + 1 < recording.Length ? recording.ShapeOf(step + 1).Outputs : [];
        var onward = outputs
            .Index()
            .Where(entry => entry.Item < 0)
            .ToDictionary(entry => ~entry.Item, entry => entry.Index);
        bool GoesOn(int place, int state) => horizons[place] > step + 1 && onward.ContainsKey(state);

        var states = onward
            .Keys.DistinctBy(state => cycle.StateRows[state])
            .ToDictionary(state => cycle.StateRows[state]);
        foreach (var (report, (_, row)) in cycle.Reports.Index())
            if (
                recording[step].FirstReport + report is var place
                && states.TryGetValue(row, out var state)
                && GoesOn(place, state)
            )
            {
                taken.Add(place);
                carried.Add((place, state));
            }

        foreach (var (place, state) in carried.Where(entry => !GoesOn(entry.Place, entry.State)))
            listener(place, ensemble, cycle.StateRows[state]);

        carried =
        [
            .. carried
                .Where(entry => GoesOn(entry.Place, entry.State))
                .Select(entry => (entry.Place, onward[entry.State])),
        ];
    }
}
