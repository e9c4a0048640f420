using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Goes backward through a forward pass. Later observations tell only about the shocks that a stretch hands on, so
/// their smoothed distribution is put in their place. That needs no inverse, and so no covariance of full rank.
/// </summary>
internal sealed class KalmanSmoother(RecordedModel recording, List<FilteredStretch> history)
{
    private readonly GaussianRows handedOn = new();
    private readonly GaussianRows rows = new() { MayBeDiffuse = recording.HasDiffuseDraws };

    /// <summary>The mean and sd of each reported value.</summary>
    /// <param name="horizons">
    /// For each, how many stretches' observations it is given: at least all before its own.
    /// </param>
    /// <returns>Null for a value whose horizon the forward pass did not reach.</returns>
    public (double Mean, double Sd)?[] Moments(int[] horizons)
    {
        var moments = new (double Mean, double Sd)?[horizons.Length];
        Dictionary<int, int> earliest = [];
        for (var stretch = 0; stretch < history.Count; stretch++)
        {
            var predicted = history[stretch].Predicted;
            var firstReport = recording[stretch].FirstReport;
            for (var report = 0; report < predicted.Length; report++)
            {
                var place = firstReport + report;
                if (horizons[place] == stretch)
                    moments[place] = predicted[report];
                else if (horizons[place] <= history.Count)
                    earliest.TryAdd(horizons[place], stretch);
            }
        }

        foreach (var (horizon, first) in earliest)
        {
            handedOn.Reset(0, 0);
            for (var stretch = horizon - 1; stretch >= first; stretch--)
            {
                var reports = Substitute(stretch);
                var firstReport = recording[stretch].FirstReport;
                for (var report = 0; report < reports; report++)
                    if (horizons[firstReport + report] == horizon)
                        moments[firstReport + report] = rows.Moments(report);
                var rank = rows.Compress(reports, rows.Count - reports);
                handedOn.Take(rows, reports, rows.Count - reports, rank);
            }
        }

        return moments;
    }

    /// <summary>A joint draw of the reported values, from a stretch on, given all observations.</summary>
    public double[] Draw(RandomSequence random, int from = 0)
    {
        var firstReport = recording[from].FirstReport;
        var values = new double[recording.ReportCount - firstReport];
        handedOn.Reset(0, 0);
        for (var stretch = history.Count - 1; stretch >= from; stretch--)
        {
            var reports = Substitute(stretch);
            for (var shock = 0; shock < rows.Width; shock++)
            {
                var drawn = random.Normal();
                for (var row = 0; row < rows.Count; row++)
                    rows.Means[row] += rows[row][shock] * drawn;
            }

            rows.Means[..reports].CopyTo(values.AsSpan(recording[stretch].FirstReport - firstReport));
            handedOn.Take(rows, reports, rows.Count - reports, 0);
        }

        return values;
    }

    /// <summary>
    /// Writes a stretch's rows with what is known of the shocks that it hands on. Returns how many of them are reported
    /// values.
    /// </summary>
    private int Substitute(int stretch)
    {
        var filtered = history[stretch].Rows;
        rows.Reset(filtered.Count, handedOn.Width + filtered.Width - handedOn.Count);
        filtered.Means.CopyTo(rows.Means);
        for (var row = 0; row < rows.Count; row++)
        {
            Span<double> before = filtered[row];
            Span<double> after = rows[row];
            before[handedOn.Count..].CopyTo(after[handedOn.Width..]);
            for (var shock = 0; shock < handedOn.Count; shock++)
            {
                rows.Means[row] += before[shock] * handedOn.Means[shock];
                for (var column = 0; column < handedOn.Width; column++)
                    after[column] += before[shock] * handedOn[shock][column];
            }
        }

        return history[stretch].Predicted.Length;
    }
}
