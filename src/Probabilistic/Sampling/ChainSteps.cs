using Probabilistic.Executors;
using Probabilistic.Fitting;
using Probabilistic.Parameters;
using Probabilistic.Results;
using Probabilistic.Runs;

namespace Probabilistic.Sampling;

/// <summary>Checks the step of a model's equations where each finished chain has been.</summary>
internal static class ChainSteps
{
    private const int MostDraws = 200;

    public static void Check(Job job, ParameterSpace space, ChainRecord[] records, int chains)
    {
        var doubts = Workers.Map(records.Length, job.Threads, place => DoubtOf(job, space, records[place], chains));
        foreach (var (record, doubt) in records.Zip(doubts))
            record.StepDoubt = doubt;
    }

    private static StepDoubt? DoubtOf(Job job, ParameterSpace space, ChainRecord record, int chains)
    {
        var width = record.Draws.Count / record.Kept;
        double[] Draw(long row) => [.. record.Draws.GetRange((int)row * width, space.Count)];
        var sites = EquationSurvey.Of(job.Model, Draw(record.Kept - 1));
        if (sites.Length == 0)
            return null;

        var count = Math.Min(record.Kept, MostDraws);
        Point[] draws =
        [
            .. Enumerable.Range(0, count).Select(index => space.AtValues(Draw((long)index * record.Kept / count))),
        ];

        // A chain's own streams go by its iteration, from −1 up.
        return StepCheck.Of(job, sites, Answer.Of(draws), job.Random.Child(record.Index).Child(-2), chains);
    }
}
