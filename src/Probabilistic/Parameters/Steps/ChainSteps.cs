using Probabilistic.Engine;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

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

    /// <summary>At most so many of a chain's draws, evenly spaced.</summary>
    public static Point[] Spaced(ParameterSpace space, ChainRecord record, int most)
    {
        var count = Math.Min(record.Kept, most);
        Point At(int index) => space.AtValues(Draw(space, record, (int)((long)index * record.Kept / count)));
        return [.. Enumerable.Range(0, count).Select(At)];
    }

    private static double[] Draw(ParameterSpace space, ChainRecord record, int row) =>
        [.. record.Draws.GetRange(row * (record.Draws.Count / record.Kept), space.Count)];

    private static StepDoubt? DoubtOf(Job job, ParameterSpace space, ChainRecord record, int chains)
    {
        var sites = EquationSurvey.Of(job.Model, Draw(space, record, record.Kept - 1));
        if (sites.Length == 0)
            return null;

        // A chain's own streams go by its iteration, from −1 up.
        var answer = Answer.Of(Spaced(space, record, MostDraws));
        return StepCheck.Of(job, sites, answer, job.Random.Child(record.Index).Child(-2), chains);
    }
}
