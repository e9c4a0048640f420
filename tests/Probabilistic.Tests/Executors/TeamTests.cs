namespace Probabilistic.Tests;

public sealed class TeamTests
{
    [Fact]
    public void Each_part_of_each_phase_runs_once_and_sees_the_phase_before()
    {
        var counts = new int[5];
        for (var phase = 0; phase < 3000; phase++)
        {
            var (parts, before) = (1 + phase % counts.Length, counts.ToArray());
            Team.Run(parts, part => counts[part]++);
            Assert.Equal(before.Select((count, part) => count + (part < parts ? 1 : 0)), counts);
        }
    }

    [Fact]
    public void The_first_failure_by_index_is_reported_after_all_parts_have_ended()
    {
        var ended = 0;
        var failure = Assert.Throws<InvalidOperationException>(() => Team.Run(4, part =>
            {
                Interlocked.Increment(ref ended);
                if (part > 0)
                    throw new InvalidOperationException($"{part}");
            }));

        Assert.Equal(("1", 4), (failure.Message, ended));
        Team.Run(2, _ => Interlocked.Increment(ref ended));
        Assert.Equal(6, ended);
    }

    [Fact]
    public void A_part_may_lead_a_team_of_its_own()
    {
        var counts = new int[3, 3];
        Team.Run(3, outer => Team.Run(3, inner => counts[outer, inner]++));

        Assert.All(counts.Cast<int>(), count => Assert.Equal(1, count));
    }
}
