using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Answers a model's plain branches on draws. The code between two checkpoints is run again and again, and gets every
/// sequence of answers in turn.
/// </summary>
internal sealed class Decisions
{
    // Bounds a loop whose end depends on a draw.
    private const int MostInRun = 32;

    private readonly List<bool> answers = [];
    private readonly Dictionary<int, bool> asked = [];

    // A stack trace is too slow to take at every step.
    private readonly Dictionary<(Site? After, int Ordinal), string> lines = [];
    private bool isFirstRun;
    private bool isOneOfSeveral;
    private string? line;

    /// <summary>
    /// What the runs have computed since the last checkpoint, so that the work that they share has one value.
    /// Null between those runs.
    /// </summary>
    public Dictionary<Node, int>? Computed { get; private set; }

    /// <summary>Holds for the particles that take the present run.</summary>
    public Truth Condition { get; private set; }

    /// <summary>The line of the branch whose sides cannot be merged, and why.</summary>
    public string? Obstacle { get; private set; }

    /// <summary>Begins the first run from some place, which the particles reach where a condition holds.</summary>
    public void Begin(Truth condition)
    {
        Computed ??= [];
        answers.Clear();
        asked.Clear();
        (Condition, isFirstRun, isOneOfSeveral) = (condition, true, !condition.Indicator.IsPlain);
    }

    /// <summary>Begins the next run from that place, unless all have been made.</summary>
    public bool TryBeginAnother(Truth condition)
    {
        var last = answers.LastIndexOf(true);
        if (last < 0)
            return false;
        answers.RemoveRange(last, answers.Count - last);
        answers.Add(false);
        asked.Clear();
        (Condition, isFirstRun) = (condition, false);
        return true;
    }

    public bool Decide(Real indicator, Site? after)
    {
        // A distribution of the user's own may branch as it is recorded, and that cannot be run again.
        if (Computed is null)
        {
            line = Site.OfCaller(after);
            throw GiveUp("the branch is within a distribution");
        }

        if (asked.TryGetValue(indicator.Node, out var known))
            return known;
        var ordinal = asked.Count;
        if (isFirstRun && !lines.TryGetValue((after, ordinal), out line))
            lines[(after, ordinal)] = line = Site.OfCaller(after);
        if (ordinal == MostInRun)
            throw GiveUp("it has too many outcomes");
        if (ordinal == answers.Count)
            answers.Add(true);
        var answer = asked[indicator.Node] = answers[ordinal];
        var outcome = answer ? new Truth(indicator) : !new Truth(indicator);
        Condition &= outcome;
        return answer;
    }

    /// <summary>Such a function would be called for particles that do not take this side, and might throw.</summary>
    public void BeforeCustomFunction()
    {
        if (isOneOfSeveral || asked.Count > 0)
            throw GiveUp("a side applies a function that the library cannot look into");
    }

    /// <summary>Ends the runs to one checkpoint.</summary>
    public void End()
    {
        asked.Clear();
        (Computed, isOneOfSeveral) = (null, false);
    }

    /// <summary>Notes the reason, since the model may catch the exception.</summary>
    public OperationCanceledException GiveUp(string reason)
    {
        Obstacle ??= $"{line ?? "an unknown line"}, where {reason}";
        return new OperationCanceledException(Obstacle);
    }
}
