using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>
/// Runs searches one after another, and keeps their account. Their states are saved as the stages of the whole fit. So
/// a fit resumes by taking its decisions again, which the seed settles, while its finished searches cost nothing.
/// </summary>
internal sealed class SearchSequence(SearchSetting setting, SearchState whole)
{
    private readonly List<string> descriptions = [];
    private int count;

    public Search? Running { get; private set; }

    /// <summary>The latest search, unless it was a smooth one that could not go on.</summary>
    public Search? Finished { get; private set; }

    public double Work { get; set; }

    public string Description
    {
        get
        {
            string[] all = Running is null ? [.. descriptions] : [.. descriptions, Running.Description];
            var later = all.Skip(1)
                .Select(text => char.IsUpper(text[1]) ? text : char.ToLowerInvariant(text[0]) + text[1..]);
            return string.Join("; then ", all.Take(1).Concat(later).DefaultIfEmpty("No method yet"));
        }
    }

    /// <summary>For a method that keeps no state of its own.</summary>
    public void Describe(string method) => descriptions.Add(method);

    public void Note(string remark) => descriptions[^1] += remark;

    /// <summary>A search's iterates.</summary>
    public IEnumerable<Point> Follow(FittingAlgorithm method, Point from, Target? target = null)
    {
        if (count == whole.Stages.Count)
            whole.Stages.Add(new SearchState { Trace = [from] });
        var search = method.Resume(
            setting with
            {
                Target = target ?? setting.Target,
                Random = setting.Random.Child(-2).Child(count),
            },
            whole.Stages[count]
        );
        count++;

        Running = search;
        var isSound = true;
        for (
            var iterate = 1;
            iterate <= search.Total && (iterate <= search.Done || (isSound = TryIterate(search)));
            iterate++
        )
            yield return search.State.Trace[iterate];
        Running = null;

        Finished = isSound ? search : null;
        Work += search.Work;
        if (isSound)
            descriptions.Add(search.Description);
    }

    private static bool TryIterate(Search search)
    {
        try
        {
            search.Iterate();
            return true;
        }
        catch (Exception failure) when (search is TrustRegionSearch or LaplaceSearch && failure.IsOfModel())
        {
            return false;
        }
    }
}
